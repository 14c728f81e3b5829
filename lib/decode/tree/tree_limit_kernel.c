/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a search is expected to cost, whether it is worth that, and LLRs where it is not. See
 * tree.h. */
#include "core/transpose.h"
#include "decode/tree/tree.h"

/* By Stirling's formula, a ball in n dimensions has the volume of a cube whose squared side is
 * about 2 pi e / (n + 3.5) squared radii. */
#define TWO_PI_E 17
#define STIRLING_SHIFT 3.5f

/* The estimate of a round's work is this rough, so up to this many limits are worth a try. */
#define ESTIMATE_SPREAD 4

/* A search of all outer values is always afforded if it takes at most this many patiences. */
#define AFFORDABLE 5

/* The mutual information that earns a long search, over the codeword's bits. With 1, too many
 * channels of rank one would earn it at an SNR that suits a channel of full rank. */
#define INFORMATION_MARGIN 1.1f

/* A channel that has not earned it gets this fraction of the patience. */
#define HOPELESS_DIVISOR 4

/* One codeword's estimate of N0 seldom misses by more than this factor. */
#define NOISE_SPREAD 4

/* Of G's mean diagonal. Less noise than this would be lost in G's rounding. */
#define LEAST_NOISE 1e-5f

/* The groups add about this share of the best metric to that of an unseen outer value. */
#define GROUPS_SHARE 0.5f

vf tree_expected_leaves(const tree* t, vf radius)
{
    const vf side = radius * (TWO_PI_E / ((float)t->plan->n_outer + STIRLING_SHIFT));
    const vf most = v_set((float)(1 << 2 * t->shape.level_bits));
    vf squared = v_set(1);
    for (int k = t->shape.n_inner; k < t->shape.n; k++)
        squared *= v_clamp(side * t->reciprocal[k], v_set(1), most);
    return v_sqrt(squared);
}

/* N0 where H is singular. The codeword shows it roughly, in the part of Y that the groups cannot
 * explain whatever their values. The caller's is more precise, but decisions may come without. */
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
    const float shown = 2 * left / (float)spare;
    return shown < told * NOISE_SPREAD && (t->soft || told < shown * NOISE_SPREAD) ? told : shown;
}

/* log2 det(I + snr G) / 2, in bits per codeword, where snr is a coordinate's variance over that of
 * the noise in a real dimension. */
static float mutual_information(const tree* t, int lane, float noise_var)
{
    const int n = t->shape.n;
    const float variance = (float)((1 << 2 * t->shape.level_bits) - 1) / 12;
    const float least = LEAST_NOISE * t->batch.trace[lane] * t->plan->gain_per_trace;
    const float snr = 1 / fmaxf(noise_var / (2 * variance), least);
    float a[MAX_N][MAX_N];
    for (int i = 0; i < n; i++)
        for (int j = i; j < n; j++)
            a[i][j] = snr * t->gram[i * n + j][lane];
    double determinant = 1;
    for (int k = 0; k < n; k++) {
        const float pivot = 1 + fmaxf(a[k][k], 0);
        determinant *= pivot;
        for (int i = k + 1; i < n; i++) {
            const float factor = a[k][i] / pivot;
            for (int j = i; factor != 0 && j < n; j++)
                a[i][j] -= factor * a[k][j];
        }
    }
    return (float)log2(determinant) / 2;
}

/* Where H is singular the outer pivots are mere ridge, and every outer value has to be tried. That
 * gains little if the noise is too strong for what is left of the channel, since other codewords
 * then lie as close as the one that was sent. */
static bool channel_is_promising(const tree* t, int lane, const stbc_chunk* chunk)
{
    const shape dim = t->shape;
    const int n_outer = t->plan->n_outer;
    const bool regular = t->ridge[lane] * (float)n_outer < t->spacing[lane];
    return regular ||
           ldexpf((float)dim.n_inner, n_outer * dim.level_bits) <=
               AFFORDABLE * (float)stbc_plan_patience(t->plan, false) ||
           mutual_information(t, lane, apparent_noise(t, lane, chunk)) >=
               INFORMATION_MARGIN * (float)(dim.n * dim.level_bits);
}

int64_t tree_allowance(const tree* t, int lane, const stbc_chunk* chunk)
{
    return chunk->patience == chunk->work_limit || channel_is_promising(t, lane, chunk)
               ? chunk->work_limit
               : chunk->patience / HOPELESS_DIVISOR;
}

/* A round is not worth it where its radius nears the distance between codewords, as in noise, or
 * where only a sliver of it could be done. */
bool tree_round_is_promising(const tree* t, int lane, vf radius, const stbc_chunk* chunk)
{
    const bool clean = radius[lane] <= t->batch.trace[lane] * (t->plan->gain_per_trace / 2);
    const float work = tree_expected_leaves(t, radius)[lane] * (float)t->shape.n_inner;
    return clean && work <= ESTIMATE_SPREAD * (float)chunk->work_limit;
}

/* The LLRs of soft interference cancellation for the batch, unscaled. */
static void cancel_interference(const tree* t, const stbc_chunk* chunk, vf* llr)
{
    const int n_bits = t->shape.n * t->shape.level_bits, offset = t->batch.offset;
    float records[LANES * STBC_MAX_BITS];
    stbc_chunk part = {.received = chunk->received,
                       .first = chunk->first + offset,
                       .n = t->batch.count,
                       .llr_clip = chunk->llr_clip,
                       .llr_scale = 1,
                       .noise_vars = chunk->noise_vars ? chunk->noise_vars + offset : NULL,
                       .cancel = true,
                       .llr = records};
    part.priors = part.beliefs = chunk->priors ? chunk->priors + offset * n_bits : NULL;
    STBC_KERNEL(stbc_cancel_engine).run(chunk->cancel_state, chunk->cancel_plan, &part);
    v_load_records(records, n_bits, n_bits, part.n, llr);
}

/* The least metric with a value of a bit is at most the least found, and at least that or what an
 * unseen codeword can have. So the search confines each margin to an interval, which is wide if it
 * saw little. Within it, cancellation decides, whose LLRs are weak but mean what they say. */
void tree_estimate_unproven(const tree* t, vmask lanes, const stbc_chunk* chunk, vf* margin)
{
    vf llr[STBC_MAX_BITS];
    cancel_interference(t, chunk, llr);
    const vf zero = v_set(0), unseen = v_max(t->reached, zero) + GROUPS_SHARE * t->best;
    for (int i = 0; i < t->shape.n * t->shape.level_bits; i++) {
        const vf prior = t->has_priors ? t->prior[i] : zero, total = margin[i] + prior;
        const vf with_0 = t->best + v_max(total, zero) - v_max(prior, zero);
        const vf with_1 = t->best + v_max(-total, zero) - v_max(-prior, zero);
        const vf low = v_min(with_0, unseen) - with_1, high = with_0 - v_min(with_1, unseen);
        margin[i] = v_select(lanes, v_clamp(llr[i] * t->batch.noise_var, low, high), margin[i]);
    }
}
