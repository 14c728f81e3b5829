/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "decode/scalar.h"

#include <complex.h>
#include <float.h>
#include <math.h>
#include <string.h>

#include "core/memory.h"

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

/* Loads codeword i of the chunk, unless it is invalid. */
static bool load(stbc_real_system* system, const stbc_chunk* chunk, int i, int n_rx)
{
    const stbc_received* received = chunk->received;
    const size_t index = chunk->first + i;
    const stbc_code* code = system->code;
    const float* h = (const float*)(received->h + index * received->h_stride);
    const int h_floats = 2 * n_rx * code->n_tx, row = 2 * code->n_slots;
    bool finite = !chunk->noise_vars || isfinite(chunk->noise_vars[i]), nonzero = false;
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

    const double noise_var =
        fmin(fmax(chunk->noise_vars ? chunk->noise_vars[i] : received->noise_var, 0), FLT_MAX);
    system->new_channel = noise_var != system->noise_var ||
                          memcmp((const void*)h, (const void*)system->h, h_floats * sizeof *h) != 0;
    if (system->new_channel) {
        system->noise_var = noise_var;
        memcpy(system->h, h, h_floats * sizeof *h);
        set_channel(system, n_rx);
    }
    return true;
}

/* Any positive number keeps 0 from meeting an infinite prior. With this one, no cost underflows. */
static double llr_unit(const stbc_real_system* system)
{
    return STBC_MAX(system->noise_var, 1e-200);
}

/* Looked for before load(), after which the solver must see every new channel. */
static bool has_nan(const float* priors, int n_bits)
{
    bool found = false;
    for (int b = 0; b < n_bits; b++)
        found |= isnan(priors[b]) != 0;
    return found;
}

static void load_priors(stbc_real_system* system, const float* priors, int n_bits)
{
    for (int b = 0; b < n_bits; b++) {
        system->bit_cost[b][0] = STBC_MAX(priors[b], 0) * llr_unit(system);
        system->bit_cost[b][1] = STBC_MAX(-priors[b], 0) * llr_unit(system);
    }
}

static unsigned bit_of(const stbc_code* code, int level, int bit)
{
    return stbc_level_to_label(level) >> (code->level_bits - 1 - bit) & 1;
}

double stbc_level_cost(const stbc_real_system* system, int k, int level, int left_out)
{
    const stbc_code* code = system->code;
    double cost = 0;
    for (int bit = 0; bit < code->level_bits; bit++)
        if (bit != left_out)
            cost += system->bit_cost[k * code->level_bits + bit][bit_of(code, level, bit)];
    return cost;
}

static void write_llrs(const stbc_real_system* system, const stbc_chunk* chunk, float* llr)
{
    const stbc_code* code = system->code;
    for (int k = 0; k < code->n_coordinates; k++) {
        for (int bit = 0; bit < code->level_bits; bit++) {
            double least[2] = {INFINITY, INFINITY};
            for (int level = 0; level < code->n_levels; level++) {
                const double metric = system->distance[k][level] +
                                      (chunk->priors ? stbc_level_cost(system, k, level, bit) : 0);
                double* side = &least[bit_of(code, level, bit)];
                *side = STBC_MIN(*side, metric);
            }
            const double value = (least[0] - least[1]) / llr_unit(system);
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
    system->stop = chunk->stop;
    system->has_priors = chunk->priors != NULL;

    for (int i = 0; i < chunk->n; i++) {
        const bool valid = (!chunk->priors || !has_nan(chunk->priors + i * n_bits, n_bits)) &&
                           load(system, chunk, i, plan->n_rx);
        if (valid && chunk->priors)
            load_priors(system, chunk->priors + i * n_bits, n_bits);
        chunk->outcomes[i] = valid ? STBC_DECODED : STBC_INVALID;
        chunk->hypotheses += valid ? solve(system) : 0;
        for (int k = 0; chunk->estimates && k < 2 * code->n_symbols; k++)
            chunk->estimates[i * 2 * code->n_symbols + k] =
                valid && k % code->stride == 0
                    ? (float)fmin(fmax(system->estimate[k / code->stride], -STBC_HUGE), STBC_HUGE)
                    : 0;
        if (!valid && chunk->llr)
            memset(chunk->llr + i * n_bits, 0, sizeof(float) * n_bits);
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
