/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "decode/batch.h"

#include "core/memory.h"
#include "core/transpose.h"

/* A Y this much stronger than H is scaled down to it, lest metrics overflow. By then only the
 * direction of Y decides. */
#define MAX_SIGNAL_OVER_CHANNEL 0x1p24f

STBC_INLINE void apply(const stbc_linear_map* map, const vf* restrict in, vf* restrict out)
{
    const stbc_map_term* term = map->terms;
    for (int b = 0; b < map->n_blocks; b++) {
        const stbc_map_block* block = &map->blocks[b];
        vf sum[STBC_MAP_ROWS] = {{0}};
        for (const stbc_map_term* end = term + block->n_terms; term < end; term++) {
            const vf x = in[term->column];
            STBC_UNROLL
            for (int i = 0; i < STBC_MAP_ROWS; i++)
                sum[i] += x * term->weight[i];
        }
        STBC_UNROLL
        for (int i = 0; i < STBC_MAP_ROWS; i++)
            out[block->row[i]] = sum[i];
    }
}

/* The largest magnitude, cut down to a power of two. NaN counts as infinity, subnormals as zero. */
STBC_INLINE vf peak_of(const vf* x, int n)
{
    vf re = {0}, im = {0};
    for (int i = 0; i < n; i += 2) {
        re = v_max(re, (vf)((vi)x[i] & 0x7f800000));
        im = v_max(im, (vf)((vi)x[i + 1] & 0x7f800000));
    }
    return v_max(re, im);
}

/* Near 1 / peak, and a power of two, so that scaling rounds nothing. */
STBC_INLINE vf scale_for(vf peak) { return (vf)(0x7f000000 - (vi)v_min(peak, v_set(0x1p126f))); }

STBC_INLINE vmask is_finite(vf peak) { return v_lt(peak, v_set(INFINITY)); }

STBC_INLINE void scale(const vf* x, int n, vf factor, vmask valid, vf* scaled)
{
    for (int i = 0; i < n; i++)
        scaled[i] = v_select(valid, x[i] * factor, v_set(0));
}

/* sum_r conj(a[r]) b[r], down columns of complex matrices with the given row lengths. */
STBC_INLINE void column_product(const vf* a, int a_row, const vf* b, int b_row, int n_rx, vf* re,
                                vf* im)
{
    vf sum_re = {0}, sum_im = {0};
    for (int r = 0; r < n_rx; r++, a += 2 * a_row, b += 2 * b_row) {
        sum_re = sum_re + a[0] * b[0] + a[1] * b[1];
        sum_im = sum_im + a[0] * b[1] - a[1] * b[0];
    }
    *im = sum_im;
    *re = sum_re;
}

STBC_INLINE bool load_channel(batch* b, const stbc_plan* plan, const stbc_received* received,
                              size_t first, int n_rx, int n_tx, vf* from_channel)
{
    const int n = 2 * n_rx * n_tx;
    vf h[2 * STBC_MAX_RX * STBC_MAX_TX];
    v_load_records((const float*)(received->h + first * received->h_stride), 2 * received->h_stride,
                   n, b->count, h);
    vi difference = {0};
    for (int i = 0; i < n; i++) {
        difference |= (vi)h[i] ^ (vi)b->raw_h[i];
        b->raw_h[i] = h[i];
    }
    if (b->has_channel && v_bits(vi_eq(difference, vi_set(0))) == (1u << LANES) - 1)
        return false;

    b->has_channel = true;
    b->h_peak = peak_of(h, n);
    scale(h, n, scale_for(b->h_peak), is_finite(b->h_peak), b->h);
    vf w[STBC_MAX_TX * STBC_MAX_TX], trace = {0};
    for (int i = 0; i < n_tx; i++) {
        for (int j = i; j < n_tx; j++)
            column_product(b->h + 2 * i, n_tx, b->h + 2 * j, n_tx, n_rx, &w[i * n_tx + j],
                           &w[j * n_tx + i]);
        trace += w[i * n_tx + i];
    }
    b->trace = trace;
    apply(&plan->from_channel, w, from_channel);
    return true;
}

STBC_INLINE void load_signal(batch* b, const stbc_plan* plan, const stbc_chunk* chunk, size_t first,
                             int n_rx, int n_tx, int n_slots, vf* from_signal)
{
    const stbc_received* received = chunk->received;
    const int n = 2 * n_rx * n_slots;
    const size_t at = first * received->y_stride, stride = 2 * received->y_stride;
    vf y[2 * STBC_MAX_RX * STBC_MAX_SLOTS];
    bool one_array = true;
    for (int r = 1; r < n_rx; r++)
        one_array &= received->y[r] == received->y[r - 1] + n_slots;
    if (one_array)
        v_load_records((const float*)(received->y[0] + at), stride, n, b->count, y);
    else
        for (int r = 0; r < n_rx; r++)
            v_load_records((const float*)(received->y[r] + at), stride, 2 * n_slots, b->count,
                           y + 2 * n_slots * r);

    const vf peak = v_max(b->h_peak, peak_of(y, n) * (1 / MAX_SIGNAL_OVER_CHANNEL));
    const vf factor = scale_for(peak);
    b->valid = is_finite(peak) & v_lt(v_set(0), b->h_peak);
    vf noise_var = v_set(received->noise_var);
    if (chunk->noise_vars) {
        v_load_records(chunk->noise_vars + b->offset, 1, 1, b->count, &noise_var);
        b->valid &= is_finite(noise_var);
        noise_var = v_select(b->valid, noise_var, v_set(1));
    }
    b->noise_var = v_clamp(noise_var * factor * factor, v_set(1 / STBC_HUGE), v_set(STBC_HUGE));
    scale(y, n, factor, b->valid, y);

    vf matched[2 * STBC_MAX_ENTRIES];
    for (int i = 0; i < n_tx; i++) {
        for (int t = 0; t < n_slots; t++) {
            vf* entry = matched + 2 * (i * n_slots + t);
            column_product(b->h + 2 * i, n_tx, y + 2 * t, n_slots, n_rx, entry, entry + 1);
        }
    }
    apply(&plan->from_signal, matched, from_signal);
}

STBC_INLINE bool load(batch* b, const stbc_plan* plan, const stbc_chunk* chunk, int n_rx, int n_tx,
                      int n_slots, vf* from_channel, vf* from_signal)
{
    const size_t first = chunk->first + b->offset;
    const bool changed = load_channel(b, plan, chunk->received, first, n_rx, n_tx, from_channel);
    load_signal(b, plan, chunk, first, n_rx, n_tx, n_slots, from_signal);
    return changed;
}

bool batch_load(batch* b, const stbc_plan* plan, const stbc_chunk* chunk, int offset,
                vf* from_channel, vf* from_signal)
{
    const int n_rx = plan->n_rx, n_tx = plan->code->n_tx, n_slots = plan->code->n_slots;
    b->offset = offset;
    b->count = STBC_MIN(chunk->n - offset, LANES);
    if (LANES > 1 && n_rx == 2 && n_tx == 2 && n_slots == 2)
        return load(b, plan, chunk, 2, 2, 2, from_channel, from_signal);
    if (LANES > 1 && n_rx == 2 && n_tx == 4 && n_slots == 4)
        return load(b, plan, chunk, 2, 4, 4, from_channel, from_signal);
    return load(b, plan, chunk, n_rx, n_tx, n_slots, from_channel, from_signal);
}

float batch_signal_energy(const batch* b, const stbc_plan* plan, const stbc_chunk* chunk, int lane)
{
    const stbc_received* received = chunk->received;
    const size_t at = (chunk->first + b->offset + lane) * received->y_stride;
    const float factor = scale_for(b->h_peak)[lane];
    float energy = 0;
    for (int r = 0; r < plan->n_rx; r++) {
        for (int part = 0; part < 2 * plan->code->n_slots; part++) {
            const float x = ((const float*)(received->y[r] + at))[part] * factor;
            energy += x * x;
        }
    }
    return energy;
}

void batch_load_priors(batch* b, const stbc_plan* plan, const stbc_chunk* chunk, vf* prior)
{
    const int n_bits = plan->n * plan->code->level_bits;
    v_load_records(chunk->priors + b->offset * n_bits, n_bits, n_bits, b->count, prior);
    for (int i = 0; i < n_bits; i++) {
        const vmask is_number = v_le(prior[i], prior[i]);
        b->valid &= is_number;
        prior[i] = v_select(is_number, prior[i], v_set(0));
    }
}

void batch_scale_priors(const batch* b, const stbc_plan* plan, const vf* gram, const vf* z,
                        vf* prior)
{
    const int n = plan->n, level_bits = plan->code->level_bits;
    const float top = (float)(plan->code->n_levels - 1);
    vf coupling[STBC_MAX_COORDINATES];
    for (int p = 0; p < n; p++)
        coupling[p] = gram[p * n + p];
    for (int p = 0; p < n; p++) {
        for (int q = p + 1; q < n; q++) {
            const vf size = v_abs(gram[p * n + q]);
            coupling[p] += size;
            coupling[q] += size;
        }
        /* The metric's slope along p is 2 (G h - z)_p, and h moves by at most `top`. */
        const vf reach = (2 * v_abs(z[p]) + top * coupling[p]) * (1.01f * top);
        vf* own = prior + plan->coordinate[p] * level_bits;
        for (int bit = 0; bit < level_bits; bit++)
            own[bit] = v_clamp(own[bit] * b->noise_var, -reach, reach);
    }
}

STBC_INLINE void store_outcomes(const batch* b, vmask unproven, stbc_chunk* chunk)
{
    typedef uint8_t bytes __attribute__((vector_size(LANES)));
    const vi searched = vi_select(unproven, vi_set(STBC_UNPROVEN), vi_set(STBC_DECODED));
    const bytes outcomes =
        __builtin_convertvector(vi_select(b->valid, searched, vi_set(STBC_INVALID)), bytes);
    memcpy(chunk->outcomes + b->offset, &outcomes, sizeof outcomes);
}

void batch_store_decisions(const batch* b, const stbc_plan* plan, const vi* level, vmask unproven,
                           stbc_chunk* chunk)
{
    const int level_bits = plan->code->level_bits, per_word = stbc_coordinates_per_word(plan->code);
    for (int k = 0, w = 0; k < plan->n; w++) {
        vu word = {0};
        for (const int end = STBC_MIN(k + per_word, plan->n); k < end; k++)
            word = word << level_bits | (vu)(level[k] ^ level[k] >> 1);
        v_store(chunk->words[w] + b->offset, v_select(b->valid, (vf)word, v_set(0)));
    }
    store_outcomes(b, unproven, chunk);
}

void batch_store_llrs(const batch* b, const stbc_plan* plan, vf* margin, vmask unproven,
                      stbc_chunk* chunk)
{
    const int n_bits = plan->n * plan->code->level_bits;
    const vf weight = v_select(b->valid, 1 / b->noise_var, v_set(0)), clip = v_set(chunk->llr_clip);
    for (int i = 0; i < n_bits; i++)
        margin[i] = v_clamp(margin[i] * weight, -clip, clip) * chunk->llr_scale;
    v_store_records(margin, n_bits, b->count, chunk->llr + b->offset * n_bits);
    store_outcomes(b, unproven, chunk);
}
