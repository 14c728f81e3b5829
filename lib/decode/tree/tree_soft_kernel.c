/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Soft output of the tree search: the least metric for each value of each bit. See tree.h. */
#include "core/memory.h"
#include "core/transpose.h"
#include "decode/tree/group.h"

static int n_vectors(const tree* t)
{
    return (t->plan->n * t->plan->code->level_bits + LANES - 1) / LANES;
}

/* What the priors charge for a level of position k, and the most that one of them does. */
STBC_INLINE vf prior_cost(const tree* t, shape dim, int k, int level, vf* dearest)
{
    const vf* prior = t->prior + t->plan->coordinate[k] * dim.level_bits;
    vf sum = *dearest = v_set(0);
    for (int bit = 0; bit < dim.level_bits; bit++) {
        const bool one = stbc_level_to_label(level) >> (dim.level_bits - 1 - bit) & 1;
        const vf cost = v_max(one ? -prior[bit] : prior[bit], v_set(0));
        sum += cost;
        *dearest = v_max(*dearest, cost);
    }
    return sum;
}

STBC_INLINE void tabulate_penalties(tree* t, shape dim)
{
    const int top = (1 << dim.level_bits) - 1;
    for (int k = 0; k < (t->has_priors ? dim.n : dim.n_inner); k++) {
        for (int level = 0; level <= top; level++) {
            t->penalty[k][level] = t->ridge * (float)(level * (top - level));
            if (t->has_priors)
                t->penalty[k][level] += prior_cost(t, dim, k, level, &t->dearest[k][level]);
        }
    }
    for (int g = 0; g < dim.n_groups; g++) {
        const int k = group_start(t, dim, g);
        for (int level = 0; level <= top; level++)
            t->penalty[k][level] +=
                t->d[k] * (((float)level - top_of(dim) / 2) * ((float)level - top_of(dim) / 2));
    }
}

void tree_soft_start(tree* t, unsigned lanes)
{
    for (int v = 0; v < n_vectors(t); v++)
        for (unsigned left = lanes; left; left &= left - 1)
            t->best_with[__builtin_ctz(left)][0][v] = t->best_with[__builtin_ctz(left)][1][v] =
                v_set(STBC_HUGE);
    WITH_SHAPE(t, tabulate_penalties(t, dim))
}

/* From the least cost of each level of a coordinate to that of each value of its bits: with_0[bit]
 * and with_1[bit]. A Gray code folds, since mirrored levels differ in the first bit alone. */
STBC_INLINE void fold_levels(const vf* by_level, int level_bits, vf* with_0, vf* with_1)
{
    vf least[STBC_MAX_LEVELS];
    for (int level = 0; level < 1 << level_bits; level++)
        least[level] = by_level[level];
    for (int bit = 0; bit < level_bits; bit++) {
        const int half = 1 << (level_bits - 1 - bit);
        with_0[bit] = least[0];
        with_1[bit] = least[half];
        for (int i = 1; i < half; i++) {
            with_0[bit] = v_min_cost(with_0[bit], least[i]);
            with_1[bit] = v_min_cost(with_1[bit], least[half + i]);
        }
        for (int i = 0; i < half; i++)
            least[i] = v_min_cost(least[i], least[2 * half - 1 - i]);
    }
}

/* The group's least cost with each level of each member. Returns the least of all. The first
 * member's d (i - c)^2 is multiplied out, so that a level costs one multiply-add. */
STBC_INLINE vf cost_levels(const tree* t, shape dim, int start, int size, const group* g,
                           const vi* path, vf least[][STBC_MAX_LEVELS])
{
    const int level_bits = dim.level_bits, n_levels = 1 << level_bits;
    const float middle = top_of(dim) / 2; /* counting from it keeps the terms small */
    vf penalty[STBC_MAX_GROUP][STBC_MAX_LEVELS], of_first[STBC_MAX_LEVELS], least_of_all = {0};
    for (int k = 0; k < size; k++) {
        for (int level = 0; level < n_levels; level++) {
            penalty[k][level] = of_codeword(dim, &t->penalty[start + k][level], path);
            if (size > 2)
                least[k][level] = v_set(INFINITY);
        }
    }

    for (int candidate = 0; candidate < 1 << (size - 1) * level_bits; candidate++) {
        vf centre, of_candidate = {0};
        const vf others = try_members(g, size, candidate, level_bits, penalty, &centre);
        centre -= middle;
        const vf slope = g->d[0] * centre,
                 common = size == 1 ? slope * centre : others + slope * centre;
        for (int level = 0; level < n_levels; level++) {
            const vf cost = common + slope * (2 * (middle - (float)level)) + penalty[0][level];
            of_first[level] = candidate ? v_min_cost(of_first[level], cost) : cost;
            of_candidate = level ? v_min_cost(of_candidate, cost) : cost;
        }
        for (int k = 1; k < size; k++) {
            vf* entry = &least[k][candidate >> (k - 1) * level_bits & (n_levels - 1)];
            *entry = size == 2 ? of_candidate : v_min_cost(*entry, of_candidate);
        }
        least_of_all = candidate ? v_min_cost(least_of_all, of_candidate) : of_candidate;
    }
    for (int level = 0; level < n_levels; level++)
        least[0][level] = of_first[level];
    return least_of_all;
}

/* What the codewords that share a node's outer levels cost. */
typedef struct {
    vf metric; /* the least */
    vf by_level[MAX_N][STBC_MAX_LEVELS];
} costs;

STBC_INLINE void find_costs(const tree* t, shape dim, const nodes* n, costs* c)
{
    vf level[MAX_N], metric = n->metric;
    unpack_path(t, dim, n->path, level);
    _Pragma("GCC unroll 4") for (int g = 0; g < dim.n_groups; g++)
    {
        const int start = group_start(t, dim, g);
        group members;
        WITH_GROUP_SIZE(t, dim, g, load_group(t, dim, g, SIZE, n->path, level, &members);
                        metric +=
                        cost_levels(t, dim, start, SIZE, &members, n->path, c->by_level + start))
    }
    c->metric = metric;
}

STBC_INLINE vi outer_level(const tree* t, shape dim, const vi* path, int j)
{
    return path[word_of(t, dim, j)] >> shift_of(t, dim, j) & ((1 << dim.level_bits) - 1);
}

/* For each bit: the least metric with it 0, less the least with it 1. */
STBC_INLINE void node_margins(const tree* t, shape dim, const nodes* n, const costs* c, vf* margin)
{
    for (int k = 0; k < dim.n_inner; k++) {
        vf with_0[4], with_1[4];
        fold_levels(c->by_level[k], dim.level_bits, with_0, with_1);
        for (int bit = 0; bit < dim.level_bits; bit++)
            margin[t->plan->coordinate[k] * dim.level_bits + bit] = with_0[bit] - with_1[bit];
    }
    for (int j = dim.n_inner; j < dim.n; j++)
        for (int bit = 0; bit < dim.level_bits; bit++)
            margin[t->plan->coordinate[j] * dim.level_bits + bit] =
                certain_margin(outer_level(t, dim, n->path, j), dim.level_bits - 1 - bit);
}

/* Nodes of one codeword would clash in lanes, so from here on a lane is a bit. */
STBC_INLINE void keep(tree* t, shape dim, const int32_t* paths, vf metric, vf* margin, int count)
{
    const int n_bits = dim.n * dim.level_bits, vectors = (n_bits + LANES - 1) / LANES;
    for (int bit = n_bits; bit < vectors * LANES; bit++)
        margin[bit] = v_set(0);
    for (int v = 0; v < vectors; v++)
        v_store_block(margin + v * LANES, LANES, LANES, (float*)(margin + v * LANES));
    for (int i = 0; i < count; i++) {
        const int lane = paths[i] & (LANES - 1);
        const vf least = v_set(metric[i]);
        vf(*best)[STBC_MAX_BITS / LANES] = t->best_with[lane];
        for (int v = 0; v < vectors; v++) {
            best[0][v] = v_min(best[0][v], v_max(least + margin[v * LANES + i], least));
            best[1][v] = v_min(best[1][v], v_max(least - margin[v * LANES + i], least));
        }
        t->best = v_select(v_mask(1u << lane), v_min(t->best, least), t->best);
    }
}

/* Lane i is the least lane of x[i]. */
STBC_INLINE vf least_of_each(const vf* x)
{
    vf v[LANES];
    STBC_UNROLL
    for (int i = 0; i < LANES; i++)
        v[i] = x[i];
    STBC_UNROLL
    for (int stage = __builtin_ctz(LANES) - 1; stage >= 0; stage--) {
        STBC_UNROLL
        for (int i = 0; i < 1 << stage; i++)
            v[i] = v_min(v_even(v[2 * i], v[2 * i + 1]), v_odd(v[2 * i], v[2 * i + 1]));
    }
    return v[0];
}

/* The same where all nodes are of the codeword that goes alone. */
STBC_INLINE void keep_alone(tree* t, shape dim, vf metric, const vf* margin, int count)
{
    const int n_bits = dim.n * dim.level_bits;
    const vf least = v_select(vi_lt(vi_iota(), vi_set(count)), metric, v_set(INFINITY));
    for (int v = 0; v * LANES < n_bits; v++) {
        STBC_UNROLL
        for (int value = 0; value < 2; value++) {
            vf with[LANES];
            STBC_UNROLL
            for (int i = 0, bit = v * LANES; i < LANES; i++, bit++)
                with[i] = bit >= n_bits
                              ? least
                              : v_max(value ? least - margin[bit] : least + margin[bit], least);
            vf* best = &t->best_with[t->lane][value][v];
            *best = v_min(*best, least_of_each(with));
        }
    }
    t->best = v_select(v_mask(1u << t->lane), v_min(t->best, -v_greatest(-least)), t->best);
}

STBC_INLINE void collect(tree* t, shape dim, const pool* from, int count)
{
    for (int i = 0; i < count; i += LANES) {
        const nodes n = take(from, i, dim, true);
        costs c;
        vf margin[STBC_MAX_BITS];
        find_costs(t, dim, &n, &c);
        node_margins(t, dim, &n, &c, margin);
        if (dim.alone || (!has_tables(in_lane(t, dim)) && t->lane != SHARED))
            keep_alone(t, dim, c.metric, margin, count - i);
        else
            keep(t, dim, from->path[0] + i, c.metric, margin, STBC_MIN(count - i, LANES));
    }
}

STBC_INLINE void collect_pool(tree* t, shape dim, const pool* from, int count)
{
    if (t->lane != SHARED && has_tables(in_lane(t, dim)))
        collect(t, in_lane(t, dim), from, count);
    else
        collect(t, dim, from, count);
}

void tree_soft_collect(tree* t, const pool* from, int count)
{
    WITH_SHAPE(t, collect_pool(t, dim, from, count));
}

vf tree_soft_widest(const tree* t, unsigned lanes)
{
    vf widest = {0};
    for (; lanes; lanes &= lanes - 1) {
        const int i = __builtin_ctz(lanes);
        vf own = {0};
        for (int v = 0; v < n_vectors(t); v++)
            own = v_max(own, v_max(t->best_with[i][0][v], t->best_with[i][1][v]));
        widest = v_select(v_mask(1u << i), v_greatest(own), widest);
    }
    return widest;
}

void tree_soft_margins(const tree* t, vf* margin)
{
    for (int v = 0; v < n_vectors(t); v++, margin += LANES) {
        for (int i = 0; i < LANES; i++)
            margin[i] = t->best_with[i][0][v] - t->best_with[i][1][v];
        v_load_block((const float*)margin, LANES, LANES, margin);
    }
}
