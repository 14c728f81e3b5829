/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a search is expected to cost, and whether it is worth that. See tree.h. */
#include "decode/tree/tree.h"

/* By Stirling's formula, a ball in n dimensions has the volume of a cube whose squared side is
 * about 2 pi e / (n + 3.5) squared radii. */
#define TWO_PI_E 17
#define STIRLING_SHIFT 3.5f

/* The estimate of a round's work is this rough, so up to this many limits are worth a try. */
#define ESTIMATE_SPREAD 16

vf tree_expected_leaves(const tree* t, vf radius)
{
    const vf side = radius * (TWO_PI_E / ((float)t->plan->n_outer + STIRLING_SHIFT));
    const vf most = v_set((float)(1 << 2 * t->shape.level_bits));
    vf squared = v_set(1);
    for (int k = t->shape.n_inner; k < t->shape.n; k++)
        squared *= v_clamp(side * t->reciprocal[k], v_set(1), most);
    return v_sqrt(squared);
}

/* N0 as the codeword itself shows it, where H is singular: the part of Y that the groups cannot
 * explain whatever their values. Where they can explain all of Y, and for LLRs, what the caller
 * says counts too. */
static float apparent_noise(const tree* t, int lane, const stbc_chunk* chunk)
{
    const stbc_plan* plan = t->plan;
    const int spare = 2 * plan->n_rx * plan->code->n_slots - plan->n_inner;
    const float told = t->batch.noise_var[lane];
    if (spare <= 0)
        return told;
    float left = batch_signal_energy(&t->batch, plan, chunk, lane) + t->first_outer_metric[lane];
    for (int k = 0; k < plan->n; k++) {
        const float centred = t->centre[k][lane] - t->shift[k][lane];
        left -= t->d[k][lane] * centred * centred;
    }
    return fmaxf(2 * left / (float)spare, t->soft ? told : 0);
}

/* Whether the channel's mutual information reaches the codeword's bits. If not, other codewords lie
 * as close as the one that was sent, and finding the closest gains little. */
static bool carries_codeword(const tree* t, int lane, const stbc_chunk* chunk)
{
    const float level_variance = (float)((1 << 2 * t->shape.level_bits) - 1) / 12;
    const float ridge = t->ridge[lane];
    const float noise = fmaxf(apparent_noise(t, lane, chunk) / 2, ridge); /* per real dimension */
    float bits = 0;
    for (int k = 0; k < t->shape.n; k++)
        bits += log2f(1 + fmaxf(t->d[k][lane] - (k < t->shape.n_inner ? 1 : 2) * ridge, 0) *
                              level_variance / noise) /
                2;
    return bits >= (float)(t->shape.n * t->shape.level_bits);
}

/* A long search is worth it where H is poorly conditioned but the signal is clean. It is not where
 * the radius nears the distance between codewords, as in noise; where only a sliver of the search
 * could be done; or where H is singular, so that the outer pivots are mere ridge, and the noise is
 * too strong for what is left of the channel. */
bool tree_is_promising(const tree* t, int lane, vf radius, const stbc_chunk* chunk)
{
    const bool regular = t->ridge[lane] * (float)t->plan->n_outer < t->spacing[lane];
    const bool clean = radius[lane] <= t->batch.trace[lane] * (t->plan->gain_per_trace / 2);
    const float work = tree_expected_leaves(t, radius)[lane] * (float)t->shape.n_inner;
    return clean && work <= ESTIMATE_SPREAD * (float)chunk->work_limit &&
           (regular || carries_codeword(t, lane, chunk));
}
