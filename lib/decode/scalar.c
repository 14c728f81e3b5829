/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "decode/scalar.h"

#include <complex.h>
#include <float.h>
#include <math.h>
#include <string.h>

static void set_channel(stbc_real_system* system, int n_rx)
{
    const stbc_code* code = system->code;
    for (int k = 0; k < code->n_coordinates; k++) {
        const stbc_cf64* b = stbc_code_matrix(code, k);
        double* column = system->column[k];
        for (int r = 0; r < n_rx; r++) {
            for (int t = 0; t < code->n_slots; t++) {
                stbc_cf64 sum = 0;
                for (int i = 0; i < code->n_tx; i++)
                    sum += system->h[r * code->n_tx + i] * b[i * code->n_slots + t];
                *column++ = creal(sum);
                *column++ = cimag(sum);
            }
        }
    }
}

/* Loads codeword `index`, unless it is invalid. */
static bool load(stbc_real_system* system, const stbc_received* received, size_t index, int n_rx)
{
    const stbc_code* code = system->code;
    const float* h = (const float*)(received->h + index * received->h_stride);
    const int h_floats = 2 * n_rx * code->n_tx, row = 2 * code->n_slots;
    bool finite = true, nonzero = false;
    for (int e = 0; e < h_floats; e++) {
        finite &= isfinite(h[e]) != 0;
        nonzero |= fabsf(h[e]) >= FLT_MIN;
    }
    for (int e = 0; e < n_rx * row; e++) {
        system->y[e] = ((const float*)(received->y[e / row] + index * received->y_stride))[e % row];
        finite &= isfinite(system->y[e]) != 0;
    }
    if (!finite || !nonzero)
        return false;

    const double noise_var = fmin(fmax(received->noise_var, 0), FLT_MAX);
    system->new_channel = noise_var != system->noise_var ||
                          memcmp((const void*)h, (const void*)system->h, h_floats * sizeof *h) != 0;
    if (system->new_channel) {
        system->noise_var = noise_var;
        memcpy(system->h, h, h_floats * sizeof *h);
        set_channel(system, n_rx);
    }
    return true;
}

static void write_llrs(const stbc_real_system* system, const stbc_chunk* chunk, float* llr)
{
    const stbc_code* code = system->code;
    for (int k = 0; k < code->n_coordinates; k++) {
        for (int bit = code->level_bits - 1; bit >= 0; bit--) {
            double least[2] = {INFINITY, INFINITY};
            for (int level = 0; level < code->n_levels; level++) {
                double* side = &least[stbc_level_to_label(level) >> bit & 1];
                *side = fmin(*side, system->distance[k][level]);
            }
            const double value = (least[0] - least[1]) / fmax(system->noise_var, DBL_MIN);
            *llr++ =
                (float)(fmin(fmax(value, -chunk->llr_clip), chunk->llr_clip) * chunk->llr_scale);
        }
    }
}

void stbc_scalar_run(stbc_real_system* system, const stbc_plan* plan, stbc_chunk* chunk,
                     stbc_solver* solve)
{
    const stbc_code* code = system->code = plan->code;
    const int n_bits = stbc_code_n_bits(code), per_word = stbc_coordinates_per_word(code);
    system->n_equations = 2 * plan->n_rx * code->n_slots;
    memset(chunk->words, 0, sizeof chunk->words);
    if (chunk->llr)
        memset(chunk->llr, 0, sizeof(float) * chunk->n * n_bits);

    for (int i = 0; i < chunk->n; i++) {
        const bool valid = load(system, chunk->received, chunk->first + i, plan->n_rx);
        chunk->outcomes[i] = valid ? STBC_DECODED : STBC_INVALID;
        chunk->hypotheses += valid ? solve(system) : 0;
        for (int k = 0; chunk->estimates && k < code->n_coordinates; k++)
            chunk->estimates[i * code->n_coordinates + k] =
                valid ? (float)fmin(fmax(system->estimate[k], -STBC_HUGE), STBC_HUGE) : 0;
        if (!valid)
            continue;
        if (chunk->llr)
            write_llrs(system, chunk, chunk->llr + i * n_bits);
        for (int k = 0; k < code->n_coordinates; k++) {
            uint32_t* word = &chunk->words[k / per_word][i];
            *word = *word << code->level_bits | stbc_level_to_label(system->decision[k]);
        }
    }
}
