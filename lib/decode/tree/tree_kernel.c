/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The tree engine's work on a batch with one codeword per lane. See tree.h. */
#include "core/memory.h"
#include "decode/tree/group.h"

/* Of the mean diagonal of G, and well above the rounding error of the factorisation. */
#define RIDGE 1e-5f

/* With two levels the ridge's second term is zero, so a large ridge is free; and as in MMSE it
 * makes both the first candidate and the pruning better. */
#define RIDGE_TWO_LEVELS 0.15f

/* A round covers this many times the volume of the one before, for decisions and for LLRs. */
#define VOLUME_GROWTH 6.0f
#define VOLUME_GROWTH_SOFT 14.0f

static void lay_out(tree* t, const stbc_plan* plan)
{
    const stbc_code* code = plan->code;
    const int per_word = (32 - LANE_BITS - 1) / code->level_bits;
    t->plan = plan;
    t->shape = (shape){.n = plan->n,
                       .n_inner = plan->n_inner,
                       .n_groups = plan->n_groups,
                       .size = plan->group_start[1],
                       .level_bits = code->level_bits,
                       .n_words = STBC_MAX((plan->n_outer + per_word - 1) / per_word, 1)};
    for (int g = 0; g <= plan->n_groups; g++)
        if (plan->group_start[g] != g * t->shape.size)
            t->shape.size = 0;
    for (int j = 0; j < plan->n_outer; j++) {
        t->word_of[plan->n_inner + j] = j / per_word;
        t->shift_of[plan->n_inner + j] = LANE_BITS + j % per_word * code->level_bits;
    }
    for (int g = 0; g < plan->n_groups; g++)
        t->groups_work += stbc_plan_group_work(plan, g);
}

/* Row k of U has entries up to `end` and from `outer` on, and takes from the rows from `begin` on.
 */
STBC_INLINE void factorise_row(tree* t, shape dim, int k, int begin, int end, int outer)
{
    const int n = dim.n;
    vf column[MAX_N], pivot = t->gram[k * n + k] + t->ridge;
    for (int i = begin; i < k; i++) {
        column[i] = t->d[i] * t->u[i * n + k];
        pivot -= column[i] * t->u[i * n + k];
    }
    t->d[k] = v_max(pivot, t->ridge * 0.25f);
    const vf reciprocal = t->reciprocal[k] = 1 / t->d[k];

    vf row_sum = v_set(1);
    for (int j = k + 1; j < n; j++) {
        if (j >= end && j < outer)
            continue;
        vf sum = t->gram[k * n + j];
        for (int i = begin; i < k; i++)
            sum -= column[i] * t->u[i * n + j];
        row_sum += t->u[k * n + j] = sum * reciprocal;
    }
    t->shift[k] = row_sum * (top_of(dim) / 2); /* from centred coordinates to levels */
}

STBC_INLINE void factorise(tree* t, shape dim)
{
    const stbc_plan* plan = t->plan;
    const int n = dim.n;
    const float ridge = dim.level_bits == 1 ? RIDGE_TWO_LEVELS : RIDGE;
    t->ridge = v_max(t->batch.trace, v_set(1)) * (ridge * plan->gain_per_trace);
    for (int g = 0; g < dim.n_groups; g++) {
        const int start = group_start(t, dim, g), end = group_start(t, dim, g + 1);
        for (int k = start; k < end; k++)
            factorise_row(t, dim, k, start, end, dim.n_inner);
        t->gain[g] = t->d[start] / v_max(t->gram[start * n + start], t->ridge * 1e-6f);
        t->offset[g] = (t->gain[g] - 1) * (top_of(dim) / 2);
    }

    /* The bits of a float are close to its logarithm. */
    vf logarithm = {0};
    if (dim.is_constant) { // NOLINT(bugprone-branch-clone): only constant bounds should unroll
        STBC_UNROLL
        for (int k = dim.n_inner; k < n; k++)
            factorise_row(t, dim, k, 0, n, n);
    } else {
        for (int k = dim.n_inner; k < n; k++)
            factorise_row(t, dim, k, 0, n, n);
    }
    for (int k = dim.n_inner; k < n; k++)
        logarithm += v_from_int((vi)t->d[k]);
    t->spacing = (vf)v_to_int(logarithm * (1.0f / (float)STBC_MAX(dim.n - dim.n_inner, 1)));
}

/* The centres D^-1 U'^-1 z of the positions from `first` to end - 1. They take from those from
 * `begin` on. */
STBC_INLINE void substitute(tree* t, shape dim, int begin, int first, int end, vf* solved)
{
    for (int k = first; k < end; k++) {
        vf sum = t->z[k];
        for (int i = begin; i < k; i++)
            sum -= t->u[i * dim.n + k] * solved[i];
        solved[k] = sum;
        t->centre[k] = sum * t->reciprocal[k] + t->shift[k];
    }
}

STBC_INLINE void find_centres(tree* t, shape dim)
{
    vf solved[MAX_N];
    for (int g = 0; g < dim.n_groups; g++)
        substitute(t, dim, group_start(t, dim, g), group_start(t, dim, g),
                   group_start(t, dim, g + 1), solved);
    substitute(t, dim, 0, dim.n_inner, dim.n, solved);
}

/* Rounds positions end - 1 down to `begin`, and returns their cost. `rival` is a lower bound on the
 * cost of any other levels for them. */
STBC_INLINE vf descend(const tree* t, shape dim, int begin, int end, int outer, vf* level,
                       vf* rival)
{
    const int n = dim.n;
    vf cost = {0};
    *rival = v_set(STBC_HUGE);
    for (int k = end - 1; k >= begin; k--) {
        vf centre = t->centre[k];
        for (int j = n - 1; j >= outer; j--)
            centre -= t->u[k * n + j] * level[j];
        for (int j = end - 1; j > k; j--)
            centre -= t->u[k * n + j] * level[j];
        const vf inside = v_clamp(centre, v_set(0), v_set(top_of(dim)));
        level[k] = v_round(inside);
        const vf to_second = 1 - v_abs(inside - level[k]) + v_abs(centre - inside);
        *rival = v_min(*rival, cost + t->d[k] * to_second * to_second);
        cost += level_cost(level[k], centre, t->d[k], t->ridge, top_of(dim));
    }
    return cost;
}

/* Finds the first candidate, and returns a lower bound on how far all others lie beyond it. */
STBC_INLINE vf find_first(tree* t, shape dim, vf* level)
{
    vf outer_rival, rival, gap = v_set(STBC_HUGE);
    vf metric = t->first_outer_metric =
        descend(t, dim, dim.n_inner, dim.n, dim.n, level, &outer_rival);
    for (int g = 0; g < dim.n_groups; g++) {
        const vf cost = descend(t, dim, group_start(t, dim, g), group_start(t, dim, g + 1),
                                dim.n_inner, level, &rival);
        gap = v_min(gap, rival - cost);
        metric += cost;
    }
    t->first_metric = metric;
    return v_min(gap, outer_rival - metric);
}

STBC_INLINE vmask search(tree* t, shape dim, vmask lanes, const vf* level, stbc_chunk* chunk)
{
    for (int w = 0; w < dim.n_words; w++)
        t->first_path[w] = w ? vi_set(0) : vi_iota();
    for (int j = dim.n_inner; j < dim.n; j++)
        t->first_path[word_of(t, dim, j)] |= v_to_int(level[j]) << shift_of(t, dim, j);
    return tree_search(t, lanes, chunk);
}

/* The search keeps only outer levels, so the winners' groups are solved once more. */
STBC_INLINE void complete_best(const tree* t, shape dim, vmask lanes, vi* level)
{
    const stbc_plan* plan = t->plan;
    const int level_bits = dim.level_bits;
    const vi own_lane = vi_iota();
    vf outer[MAX_N];
    unpack_path(t, dim, t->best_path, outer);
    for (int j = dim.n_inner; j < dim.n; j++)
        level[plan->coordinate[j]] =
            vi_select(lanes, v_to_int(outer[j]), level[plan->coordinate[j]]);

    for (int g = 0; g < dim.n_groups; g++) {
        group members;
        vi choice = {0};
        WITH_GROUP_SIZE(t, dim, g, load_group(t, dim, g, SIZE, &own_lane, outer, &members);
                        solve_group(&members, SIZE, level_bits, &choice))
        for (int k = group_start(t, dim, g); k < group_start(t, dim, g + 1);
             k++, choice >>= level_bits)
            level[plan->coordinate[k]] =
                vi_select(lanes, choice & ((1 << dim.level_bits) - 1), level[plan->coordinate[k]]);
    }
}

STBC_INLINE void store_llrs(const tree* t, shape dim, const vi* level, vmask searched,
                            vmask unproven, stbc_chunk* chunk)
{
    const stbc_plan* plan = t->plan;
    vf margin[STBC_MAX_BITS];
    if (v_bits(searched))
        tree_soft_margins(t, margin);
    else
        memset(margin, 0, sizeof(vf) * dim.n * dim.level_bits);

    for (int k = 0, i = 0; k < dim.n; k++) {
        for (int bit = dim.level_bits - 1; bit >= 0; bit--, i++) {
            const vf certain = certain_margin(level[k], bit);
            const vf extrinsic = t->has_priors ? margin[i] - t->prior[i] : margin[i];
            margin[i] = v_select(searched, extrinsic, certain);
        }
    }
    if (v_bits(unproven))
        tree_estimate_unproven(t, unproven, chunk, margin);
    batch_store_llrs(&t->batch, plan, margin, unproven, chunk);
}

STBC_INLINE void run_shape(tree* t, shape dim, stbc_chunk* chunk)
{
    const stbc_plan* plan = t->plan;
    for (int offset = 0; offset < chunk->n; offset += LANES) {
        if (batch_load(&t->batch, plan, chunk, offset, t->gram, t->z))
            factorise(t, dim);
        find_centres(t, dim);

        vf first[MAX_N];
        t->slack = t->soft ? batch_slack(&t->batch, chunk) : v_set(0);
        const vf gap = find_first(t, dim, first);
        if (t->has_priors) {
            batch_load_priors(&t->batch, plan, chunk, t->prior);
            batch_scale_priors(&t->batch, plan, t->gram, t->z, t->prior);
        }
        const vmask open = t->has_priors ? t->batch.valid : v_lt(gap, t->slack) & t->batch.valid;
        const vmask unproven = v_bits(open) ? search(t, dim, open, first, chunk) : no_lanes();
        if (v_bits(unproven) && stbc_stop_poll(chunk->stop))
            return;

        vi level[MAX_N];
        for (int k = 0; k < dim.n; k++)
            level[plan->coordinate[k]] = v_to_int(first[k]);
        if (t->soft) {
            store_llrs(t, dim, level, open, unproven, chunk);
        } else {
            if (v_bits(open))
                complete_best(t, dim, open, level);
            batch_store_decisions(&t->batch, plan, level, unproven, chunk);
        }
    }
}

static void run(void* state, const stbc_plan* plan, stbc_chunk* chunk)
{
    tree* t = state;
    if (!t->plan)
        lay_out(t, plan);
    t->soft = chunk->llr != NULL;
    t->has_priors = chunk->priors != NULL;
    t->growth = powf(t->soft ? VOLUME_GROWTH_SOFT : VOLUME_GROWTH,
                     2.0f / (float)STBC_MAX(plan->n_outer, 2));
    WITH_SHAPE(t, run_shape(t, dim, chunk))
    chunk->hypotheses += (uint64_t)chunk->n * plan->n;
}

const stbc_engine STBC_KERNEL(stbc_tree_engine) = {sizeof(tree), run};
