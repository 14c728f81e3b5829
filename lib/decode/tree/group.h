/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A group's part of the metric, for nodes whose outer levels are fixed. See tree.h. */
#ifndef STBC_DECODE_TREE_GROUP_H
#define STBC_DECODE_TREE_GROUP_H

#include "decode/tree/tree.h"

typedef struct {
    vf centre[STBC_MAX_GROUP], d[STBC_MAX_GROUP], u[STBC_MAX_GROUP][STBC_MAX_GROUP];
    vf gain, offset, ridge;
} group;

/* Takes the levels of the outer positions from `known` on into account. */
STBC_INLINE void load_group_from(const tree* t, shape dim, int g, int size, const vi* path,
                                 const vf* level, int known, group* out)
{
    const int n = dim.n, start = group_start(t, dim, g);
    const vf* u = t->u + start * n;
    STBC_UNROLL
    for (int k = 0; k < size; k++) {
        out->centre[k] = centre_of(t, dim, start + k, path, level, known);
        out->d[k] = of_codeword(dim, &t->d[start + k], path);
        STBC_UNROLL
        for (int j = 0; j < size; j++)
            out->u[k][j] = j > k ? of_codeword(dim, &u[k * n + start + j], path) : v_set(0);
    }
    out->gain = of_codeword(dim, &t->gain[g], path);
    out->offset = of_codeword(dim, &t->offset[g], path);
    out->ridge = of_codeword(dim, &t->ridge, path);
}

STBC_INLINE void load_group(const tree* t, shape dim, int g, int size, const vi* path,
                            const vf* level, group* out)
{
    load_group_from(t, dim, g, size, path, level, dim.n_inner, out);
}

/* The most groups that are bounded side by side. One alone is a long chain of dependent steps,
 * which leaves the processor half idle. */
#define WAYS 4

/* For `ways` groups, a lower bound on the least cost, which is nearly always that cost but for the
 * penalties. Round each member in turn, from the last. Any other level would add at least
 * d (1 - 2 |e|), where e is what rounding moved, so the members after it count for no more. */
STBC_INLINE void bound_groups(const group* g, int ways, int size, float top, vf* bound)
{
    vf centre[WAYS][STBC_MAX_GROUP], error[WAYS][STBC_MAX_GROUP], rival[WAYS][STBC_MAX_GROUP];
    STBC_UNROLL
    for (int j = size - 1; j >= 0; j--) {
        STBC_UNROLL
        for (int w = 0; w < ways; w++) {
            const vf c = j == size - 1 ? g[w].centre[j] : centre[w][j];
            const vf inside = v_within(c, top);
            const vf level = v_nearest(inside);
            error[w][j] = level - c;
            rival[w][j] = g[w].d[j] - 2 * g[w].d[j] * v_abs(level - inside);
            STBC_UNROLL
            for (int k = 0; k < j; k++)
                centre[w][k] =
                    (j == size - 1 ? g[w].centre[k] : centre[w][k]) - g[w].u[k][j] * level;
        }
    }
    STBC_UNROLL
    for (int w = 0; w < ways; w++) {
        bound[w] = g[w].d[0] * error[w][0] * error[w][0];
        STBC_UNROLL
        for (int j = 1; j < size; j++)
            bound[w] = g[w].d[j] * error[w][j] * error[w][j] + v_min_cost(bound[w], rival[w][j]);
    }
}

STBC_INLINE vf bound_group(const group* g, int size, float top)
{
    vf bound;
    bound_groups(g, 1, size, top, &bound);
    return bound;
}

/* Puts in `candidate` for all members but the first, level_bits each from the second member up.
 * Returns their cost, and gives the centre of the first. Without `penalty` there are no priors. */
STBC_INLINE vf try_members(const group* g, int size, int candidate, int level_bits,
                           vf penalty[][STBC_MAX_LEVELS], vf* first_centre)
{
    const int mask = (1 << level_bits) - 1;
    vf centre[STBC_MAX_GROUP], cost = {0};
    STBC_UNROLL
    for (int k = 0; k < size; k++)
        centre[k] = g->centre[k];
    STBC_UNROLL
    for (int j = size - 1; j > 0; j--) {
        const int index = candidate >> (j - 1) * level_bits & mask;
        const vf level = v_set((float)index), error = level - centre[j];
        const vf term = penalty ? g->d[j] * error * error + penalty[j][index]
                                : level_cost(level, centre[j], g->d[j], g->ridge, (float)mask);
        cost = j == size - 1 ? term : cost + term;
        STBC_UNROLL
        for (int k = 0; k < j; k++)
            centre[k] -= g->u[k][j] * level;
    }
    *first_centre = centre[0];
    return cost;
}

/* The group's least cost without priors. Unless NULL, `choice` gets the levels, level_bits each. */
STBC_INLINE vf solve_group(const group* g, int size, int level_bits, vi* choice)
{
    const float top = (float)((1 << level_bits) - 1);
    vf least = v_set(INFINITY);
    for (int candidate = 0; candidate < 1 << (size - 1) * level_bits; candidate++) {
        vf centre;
        const vf others = try_members(g, size, candidate, level_bits, NULL, &centre);
        const vf level = v_nearest(v_within(g->gain * centre - g->offset, top));
        const vf own = level_cost(level, centre, g->d[0], g->ridge, top);
        const vf cost = size == 1 ? own : own + others;
        if (choice)
            *choice =
                vi_select(v_lt(cost, least), v_to_int(level) | candidate << level_bits, *choice);
        least = size == 1 ? cost : v_min(least, cost);
    }
    return least;
}

/* Runs `statement` with the size of group g as the constant SIZE. */
#define WITH_GROUP_SIZE(t, dim, g, statement)                                                      \
    switch (group_start(t, dim, (g) + 1) - group_start(t, dim, g)) {                               \
    case 1: {                                                                                      \
        enum { SIZE = 1 };                                                                         \
        statement;                                                                                 \
        break;                                                                                     \
    }                                                                                              \
    case 2: {                                                                                      \
        enum { SIZE = 2 };                                                                         \
        statement;                                                                                 \
        break;                                                                                     \
    }                                                                                              \
    case 3: {                                                                                      \
        enum { SIZE = 3 };                                                                         \
        statement;                                                                                 \
        break;                                                                                     \
    }                                                                                              \
    default: {                                                                                     \
        enum { SIZE = STBC_MAX_GROUP };                                                            \
        statement;                                                                                 \
    }                                                                                              \
    }

#endif
