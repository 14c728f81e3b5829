/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "decode/batch.h"

#include "core/memory.h"
#include "core/transpose.h"

/* A Y this much stronger than H is scaled down to it, lest metrics overflow. By then only the
 * direction of Y decides. */
#define MAX_SIGNAL_OVER_CHANNEL 0x1p24f

STBC_INLINE void add_term(const stbc_map_term* term, vf x, vf* sum)
{
    STBC_UNROLL
    for (int i = 0; i < STBC_MAP_ROWS; i++)
        sum[i] += x * term->weight[i];
}

/* `n_dense` is the number of columns if that is a constant within STBC_MAP_DENSE, so that `in` can
 * stay in registers; else 0. */
STBC_INLINE void apply(const stbc_linear_map* map, const vf* restrict in, int n_dense,
                       vf* restrict out)
{
    const stbc_map_term* term = map->terms;
    for (int b = 0; b < map->n_blocks; b++) {
        const stbc_map_block* block = &map->blocks[b];
        vf sum[STBC_MAP_ROWS];
        STBC_UNROLL
        for (int i = 0; i < STBC_MAP_ROWS; i++)
            sum[i] = in[n_dense ? 0 : term->column] * term->weight[i];
        STBC_UNROLL
        for (int c = 1; c < n_dense; c++)
            add_term(term + c, in[c], sum);
        for (int c = 1; !n_dense && c < block->n_terms; c++)
            add_term(term + c, in[term[c].column], sum);
        term += n_dense ? n_dense : block->n_terms;
        STBC_UNROLL
        for (int i = 0; i < STBC_MAP_ROWS; i++)
            out[block->row[i]] = sum[i];
    }
    const stbc_map_copy* copy = map->copies;
    for (const stbc_map_copy* end = copy + map->n_copies; copy < end; copy++)
        out[copy->to] = (vf)((vi)out[copy->from] ^ copy->sign_bit);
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

/* The sizes of H and Y. If they are `constant`, the loops unroll. */
typedef struct {
    int n_rx, n_tx, n_slots;
    bool constant;
} sizes;

STBC_INLINE int dense_columns(sizes dim, int n)
{
    return dim.constant && n <= STBC_MAP_DENSE ? n : 0;
}

/* Records of n floats, `stride` samples apart, of which this batch has number `first` on. */
STBC_INLINE void load_samples(const batch* b, const stbc_received* received, size_t first,
                              const stbc_cf32* samples, size_t stride, int n, sizes dim, vf* lanes)
{
    const float* from = (const float*)(samples + first * stride);
    const bool dense = b->count == LANES && 2 * stride == (size_t)n;
    if (dim.constant && __builtin_expect(dense, true)) {
        v_load_dense(from, n, lanes);
    } else if (dim.constant) {
        vf in_memory[2 * STBC_MAX_RX * STBC_MAX_SLOTS]; /* lets `lanes` stay in registers */
        v_load_records(from, 2 * stride, n, b->count, in_memory);
        for (int i = 0; i < n; i++)
            lanes[i] = in_memory[i];
    } else {
        v_load_records(from, 2 * stride, n, b->count, lanes);
    }
    /* Short records come fast enough that the hardware reads ahead. */
    if (dense && n > 8 && first + 2 * (size_t)LANES <= received->n)
        v_prefetch(from + n * LANES, n);
}

STBC_INLINE void load_signal(const batch* b, const stbc_received* received, size_t first, sizes dim,
                             vf* y)
{
    const int n = 2 * dim.n_slots;
    bool one_array = true;
    for (int r = 1; r < dim.n_rx; r++)
        one_array &= received->y[r] == received->y[r - 1] + dim.n_slots;
    if (one_array) {
        load_samples(b, received, first, received->y[0], received->y_stride, n * dim.n_rx, dim, y);
        return;
    }
    for (int r = 0; r < dim.n_rx; r++)
        load_samples(b, received, first, received->y[r], received->y_stride, n, dim, y + n * r);
}

/* Says whether any lane's H differs from that of the batch before. */
STBC_INLINE bool note_channel(batch* b, const vf* h, int n)
{
    vi difference = {0};
    for (int i = 0; i < n; i++) {
        difference |= (vi)h[i] ^ (vi)b->raw_h[i];
        b->raw_h[i] = h[i];
    }
    const bool had_channel = b->has_channel;
    b->has_channel = true;
    return !had_channel || v_any(~vi_eq(difference, vi_set(0)));
}

STBC_INLINE void scale_noise(batch* b, const stbc_chunk* chunk, vf factor)
{
    vf noise_var = v_set(chunk->received->noise_var);
    if (chunk->noise_vars) {
        vf own;
        if (b->count == LANES)
            own = v_load(chunk->noise_vars + b->offset);
        else
            v_load_records(chunk->noise_vars + b->offset, 1, 1, b->count, &own);
        b->valid &= is_finite(own);
        noise_var = v_select(b->valid, own, v_set(1));
    }
    b->noise_var = v_clamp(noise_var * factor * factor, v_set(1 / STBC_HUGE), v_set(STBC_HUGE));
}

STBC_INLINE void map_channel(batch* b, const stbc_plan* plan, const vf* h, sizes dim, vf* out)
{
    const int n_tx = dim.n_tx;
    vf w[STBC_MAX_TX * STBC_MAX_TX], trace = {0};
    for (int i = 0; i < n_tx; i++) {
        for (int j = i; j < n_tx; j++)
            column_product(h + 2 * i, n_tx, h + 2 * j, n_tx, dim.n_rx, &w[i * n_tx + j],
                           &w[j * n_tx + i]);
        trace += w[i * n_tx + i];
    }
    b->trace = trace;
    apply(&plan->from_channel, w, dense_columns(dim, n_tx * n_tx), out);
}

STBC_INLINE void match(const vf* h, const vf* y, sizes dim, vf* matched)
{
    for (int i = 0; i < dim.n_tx; i++)
        for (int t = 0; t < dim.n_slots; t++, matched += 2)
            column_product(h + 2 * i, dim.n_tx, y + 2 * t, dim.n_slots, dim.n_rx, matched,
                           matched + 1);
}

STBC_INLINE bool load(batch* b, const stbc_plan* plan, const stbc_chunk* chunk, sizes dim,
                      vf* from_channel, vf* from_signal)
{
    const stbc_received* received = chunk->received;
    const size_t first = chunk->first + b->offset;
    const int n_h = 2 * dim.n_rx * dim.n_tx, n_y = 2 * dim.n_rx * dim.n_slots;
    vf h[2 * STBC_MAX_RX * STBC_MAX_TX], y[2 * STBC_MAX_RX * STBC_MAX_SLOTS];
    load_samples(b, received, first, received->h, received->h_stride, n_h, dim, h);
    load_signal(b, received, first, dim, y);

    const vf h_peak = b->h_peak = peak_of(h, n_h);
    const vf peak = v_max(h_peak, peak_of(y, n_y) * (1 / MAX_SIGNAL_OVER_CHANNEL));
    const vf factor = scale_for(peak);
    const bool changed = note_channel(b, h, n_h);
    b->valid = is_finite(peak) & v_lt(v_set(0), h_peak);
    scale(h, n_h, scale_for(h_peak), is_finite(h_peak), h);
    scale(y, n_y, factor, b->valid, y);

    vf matched[2 * STBC_MAX_ENTRIES];
    match(h, y, dim, matched);
    if (changed)
        map_channel(b, plan, h, dim, from_channel);
    apply(&plan->from_signal, matched, dense_columns(dim, 2 * dim.n_tx * dim.n_slots), from_signal);
    scale_noise(b, chunk, factor);
    return changed;
}

bool batch_load(batch* b, const stbc_plan* plan, const stbc_chunk* chunk, int offset,
                vf* from_channel, vf* from_signal)
{
    const int n_rx = plan->n_rx, n_tx = plan->code->n_tx, n_slots = plan->code->n_slots;
    b->offset = offset;
    b->count = STBC_MIN(chunk->n - offset, LANES);
    if (LANES > 1 && n_rx == 2 && n_tx == 2 && n_slots == 2)
        return load(b, plan, chunk, (sizes){2, 2, 2, true}, from_channel, from_signal);
    if (LANES > 1 && n_rx == 2 && n_tx == 2 && n_slots == 1)
        return load(b, plan, chunk, (sizes){2, 2, 1, true}, from_channel, from_signal);
    if (LANES > 1 && n_rx == 2 && n_tx == 4 && n_slots == 4)
        return load(b, plan, chunk, (sizes){2, 4, 4, true}, from_channel, from_signal);
    return load(b, plan, chunk, (sizes){n_rx, n_tx, n_slots, false}, from_channel, from_signal);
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
    if (chunk->first + b->offset + 2 * (size_t)LANES <= chunk->received->n)
        v_prefetch(chunk->priors + (b->offset + LANES) * n_bits, n_bits);
    vmask valid = b->valid;
    for (int i = 0; i < n_bits; i++) {
        const vmask is_number = v_le(prior[i], prior[i]);
        valid &= is_number;
        prior[i] = v_select(is_number, prior[i], v_set(0));
    }
    b->valid = valid;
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

void batch_store_decisions(const batch* b, const stbc_plan* plan, const vi* level, vmask unproven,
                           stbc_chunk* chunk)
{
    const int level_bits = plan->code->level_bits, per_word = stbc_coordinates_per_word(plan->code);
    for (int k = 0, w = 0; k < plan->n; w++) {
        vu word = {0};
        for (const int end = STBC_MIN(k + per_word, plan->n); k < end; k++)
            word = word << level_bits | (vu)(level[k] ^ level[k] >> 1);
        batch_store_word(b, w, word, chunk);
    }
    batch_store_outcomes(b, unproven, chunk);
}

STBC_INLINE void form_llrs(const batch* b, const stbc_chunk* chunk, const vf* margin, int n,
                           vf* llr)
{
    const vf weight = v_select(b->valid, 1 / b->noise_var, v_set(0)), clip = v_set(chunk->llr_clip);
    const float llr_scale = chunk->llr_scale;
    for (int i = 0; i < n; i++)
        llr[i] = v_clamp(margin[i] * weight, -clip, clip) * llr_scale;
}

/* A whole batch of short codewords goes from the registers. */
STBC_INLINE void store_short(const batch* b, const vf* margin, int n_bits, stbc_chunk* chunk)
{
    vf llr[8];
    form_llrs(b, chunk, margin, n_bits, llr);
    v_store_dense(llr, n_bits, chunk->llr + b->offset * n_bits);
}

void batch_store_llrs(const batch* b, const stbc_plan* plan, vf* margin, vmask unproven,
                      stbc_chunk* chunk)
{
    const int n_bits = plan->n * plan->code->level_bits;
    if (b->count == LANES && n_bits == 4) {
        store_short(b, margin, 4, chunk);
    } else if (b->count == LANES && n_bits == 8) {
        store_short(b, margin, 8, chunk);
    } else {
        form_llrs(b, chunk, margin, n_bits, margin);
        v_store_records(margin, n_bits, b->count, chunk->llr + b->offset * n_bits);
    }
    batch_store_outcomes(b, unproven, chunk);
}
