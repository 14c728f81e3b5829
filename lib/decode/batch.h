/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A batch is LANES codewords, one per lane. This is the way into and out of both ML engines. */
#ifndef STBC_DECODE_BATCH_H
#define STBC_DECODE_BATCH_H

#include "core/vec.h"
#include "decode/engine.h"

#define batch_load STBC_KERNEL(stbc_batch_load)
#define batch_load_priors STBC_KERNEL(stbc_batch_load_priors)
#define batch_scale_priors STBC_KERNEL(stbc_batch_scale_priors)
#define batch_signal_energy STBC_KERNEL(stbc_batch_signal_energy)
#define batch_store_decisions STBC_KERNEL(stbc_batch_store_decisions)
#define batch_store_llrs STBC_KERNEL(stbc_batch_store_llrs)

typedef struct {
    vf trace;     /* of H^H H, after scaling */
    vf noise_var; /* after scaling; at least 1 / STBC_HUGE */

    vf h_peak; /* a power of two, zero or infinity */
    vf raw_h[2 * STBC_MAX_RX * STBC_MAX_TX];

    vmask valid;
    bool has_channel;
    int offset, count; /* within the chunk */
} batch;

/* Loads the codewords from `offset` of the chunk on, scaled so that H is of order 1, and applies
 * the plan's maps. If every lane has the H of the batch before, `from_channel` is left as it is and
 * the result is false. Invalid lanes get finite values. */
bool batch_load(batch* b, const stbc_plan* plan, const stbc_chunk* chunk, int offset,
                vf* from_channel, vf* from_signal);

/* After batch_load(), loads prior [bit] as LLRs. A NaN becomes 0, and makes its lane invalid. */
void batch_load_priors(batch* b, const stbc_plan* plan, const stbc_chunk* chunk, vf* prior);

/* Turns them into margins: what a 0 adds to the metric, less what a 1 adds. A prior that outweighs
 * any change of its coordinate is cut down to that size, which changes no extrinsic LLR and keeps
 * it from drowning the rest in rounding. G and z are by position, as the plan's maps give them. */
void batch_scale_priors(const batch* b, const stbc_plan* plan, const vf* gram, const vf* z,
                        vf* prior);

/* |Y|^2 of one lane, after scaling. */
float batch_signal_energy(const batch* b, const stbc_plan* plan, const stbc_chunk* chunk, int lane);

/* Stores level [coordinate], counted from 0, and the outcomes. */
void batch_store_decisions(const batch* b, const stbc_plan* plan, const vi* level, vmask unproven,
                           stbc_chunk* chunk);

/* The same for margin [bit]: the least metric with that bit 0, less the least with it 1.
 * `margin` is overwritten. */
void batch_store_llrs(const batch* b, const stbc_plan* plan, vf* margin, vmask unproven,
                      stbc_chunk* chunk);

STBC_INLINE void batch_store_outcomes(const batch* b, vmask unproven, stbc_chunk* chunk)
{
    uint8_t* outcomes = chunk->outcomes + b->offset;
    const unsigned valid = v_bits(b->valid);
    unsigned others = v_bits(unproven | ~b->valid);
    memset(outcomes, STBC_DECODED, LANES);
    for (; others; others &= others - 1) {
        const int lane = __builtin_ctz(others);
        outcomes[lane] = valid >> lane & 1 ? STBC_UNPROVEN : STBC_INVALID;
    }
}

/* For an engine that forms the chunk's words itself. */
STBC_INLINE void batch_store_word(const batch* b, int index, vu word, stbc_chunk* chunk)
{
    v_store(chunk->words[index] + b->offset, v_select(b->valid, (vf)word, v_set(0)));
}

/* A little more than the margin at which an LLR reaches the clip. */
STBC_INLINE vf batch_slack(const batch* b, const stbc_chunk* chunk)
{
    return v_min(b->noise_var * (1.001f * chunk->llr_clip), v_set(STBC_HUGE / 4));
}

STBC_INLINE vmask no_lanes(void) { return v_lt(v_set(0), v_set(0)); }

STBC_INLINE void v_store_where(vmask where, vf* to, vf x)
{
#if LANES == 16
    _mm512_mask_store_ps(to, where, x);
#else
    *to = v_select(where, x, *to);
#endif
}

STBC_INLINE vf v_clamp(vf x, vf low, vf high) { return v_min(v_max(x, low), high); }

#endif
