/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Exact ML by a pruned search of the outer coordinates, for every mode that is not enumerated.
 *
 * Count each coordinate in levels i = 0..top. Factorising G + ridge I = U'D U, the metric becomes
 *     sum_k d_k (i_k - c_k)^2 + ridge i_k (top - i_k),   c_k = centre_k - sum_{j>k} U_kj i_j.
 * The ridge keeps the factors finite whatever the rank of H. The second term takes it back out, so
 * the metric is exact; and no term is negative, so a partial sum is a lower bound.
 *
 *   tree_kernel.c         factorises, rounds to a first candidate, and tries to prove it ML
 *   tree_search_kernel.c  searches for the other codewords, in rounds of growing radius
 *   tree_stage_kernel.c   carries out one round
 *   tree_soft_kernel.c    keeps the best metric for each value of each bit
 *
 * Codewords differ widely in the nodes that they need. So in a round a lane is a node, not a
 * codeword: the nodes of the whole batch share one pool per stage, and look up their factors. */
#ifndef STBC_DECODE_TREE_TREE_H
#define STBC_DECODE_TREE_TREE_H

#include "decode/batch.h"
#include "decode/tree/lanes.h"

#define tree_search STBC_KERNEL(stbc_tree_search)
#define tree_run_stage STBC_KERNEL(stbc_tree_run_stage)
#define tree_soft_reset STBC_KERNEL(stbc_tree_soft_reset)
#define tree_soft_collect STBC_KERNEL(stbc_tree_soft_collect)
#define tree_soft_widest STBC_KERNEL(stbc_tree_soft_widest)
#define tree_soft_margins STBC_KERNEL(stbc_tree_soft_margins)

#define MAX_N STBC_MAX_COORDINATES
#define POOL_FULL (8 * LANES) /* a pool is drained once it holds this many nodes */
#define POOL_SIZE (POOL_FULL + (STBC_MAX_LEVELS + 1) * LANES)
#define LANE_BITS 4
#define VOLUME_GROWTH 6.0f /* a round covers this many times the volume of the one before */

/* A node's path holds its codeword's lane in the lowest bits, then the outer levels so far. */
typedef struct {
    float metric[POOL_SIZE];
    int32_t path[STBC_MAX_WORDS][POOL_SIZE];
} pool;

/* The sizes of a search. WITH_SHAPE() makes them constants for the common structures. */
typedef struct {
    int n, n_inner, n_groups;
    int size; /* of every group, or 0 to look each up */
    int level_bits, n_words;
} shape;

typedef struct {
    batch batch;

    /* From H. A group's first coordinate is best at the level nearest to gain c - offset. */
    vf ridge, spacing; /* spacing: the geometric mean of the outer d_k */
    vf d[MAX_N], reciprocal[MAX_N], shift[MAX_N], gain[MAX_N], offset[MAX_N];

    /* From Y. */
    vf centre[MAX_N + 1];
    vf first_metric, first_outer_metric;
    vi first_path[STBC_MAX_WORDS];

    /* The search. A round visits the nodes up to `radius`, and completes the outer values beyond
     * `reached`, dropping them once they pass `bound`. */
    vf slack; /* how far past the best metric LLRs have to look */
    vf best, radius, reached, bound;
    vi best_path[STBC_MAX_WORDS];

    vf gram[MAX_N * MAX_N + 1], u[MAX_N * MAX_N];  /* [n][n] */
    vf best_with[LANES][2][STBC_MAX_BITS / LANES]; /* [lane][value][bit] */
    pool pools[MAX_N + 1];
    int64_t work, budget;

    /* From the plan. */
    const stbc_plan* plan;
    shape shape;
    int word_of[MAX_N], shift_of[MAX_N]; /* where a path keeps each position's level */
    int work_before[MAX_N + 1];          /* the hypotheses of one node's stages before this one */
    int groups_work;                     /* those of all the groups */
    float growth;                        /* of the squared radius, from round to round */

    bool soft;
    bool alone;   /* one codeword is being searched */
    bool shrinks; /* `bound` and `radius` follow `best` within a round */
} tree;

/* Improves `best` and `best_path`, or `best_with`, in the given lanes until they are exact. Returns
 * the lanes that hit the work limit first. */
vmask tree_search(tree* t, vmask lanes, stbc_chunk* chunk);

/* Takes the `count` nodes of a stage's pool through all later stages, unless the budget runs out.
 */
void tree_run_stage(tree* t, int stage, int count);

void tree_soft_reset(tree* t, unsigned lanes);
void tree_soft_collect(tree* t, const vi* path, vf metric, int count);
vf tree_soft_widest(const tree* t, unsigned lanes); /* the largest entry of best_with */
void tree_soft_margins(const tree* t, vf* margin);

STBC_INLINE bool has_shape(const tree* t, shape dim)
{
    return LANES > 1 && t->shape.n == dim.n && t->shape.size == dim.size &&
           t->shape.n_inner == dim.n_inner && t->shape.level_bits == dim.level_bits;
}

/* Runs `statement` with the tree's shape as `dim`. */
#define AS_SHAPE(t, statement, ...)                                                                \
    if (has_shape(t, (shape){__VA_ARGS__})) {                                                      \
        const shape dim = {__VA_ARGS__, .n_words = 1};                                             \
        statement;                                                                                 \
    } else
#define WITH_SHAPE(t, statement)                                                                   \
    AS_SHAPE(t, statement, .n = 8, .n_inner = 4, .n_groups = 4, .size = 1, .level_bits = 2)        \
    AS_SHAPE(t, statement, .n = 8, .n_inner = 4, .n_groups = 4, .size = 1, .level_bits = 3)        \
    AS_SHAPE(t, statement, .n = 8, .n_inner = 4, .n_groups = 2, .size = 2, .level_bits = 2)        \
    AS_SHAPE(t, statement, .n = 8, .n_inner = 4, .n_groups = 2, .size = 2, .level_bits = 3)        \
    AS_SHAPE(t, statement, .n = 16, .n_inner = 8, .n_groups = 4, .size = 2, .level_bits = 2)       \
    AS_SHAPE(t, statement, .n = 16, .n_inner = 8, .n_groups = 4, .size = 2, .level_bits = 3)       \
    AS_SHAPE(t, statement, .n = 16, .n_inner = 8, .n_groups = 2, .size = 4, .level_bits = 1)       \
    {                                                                                              \
        const shape dim = (t)->shape;                                                              \
        statement;                                                                                 \
    }

STBC_INLINE float top_of(shape dim) { return (float)((1 << dim.level_bits) - 1); }

STBC_INLINE int group_start(const tree* t, shape dim, int g)
{
    return dim.size ? g * dim.size : t->plan->group_start[g];
}

STBC_INLINE int word_of(const tree* t, shape dim, int j)
{
    return dim.n_words == 1 ? 0 : t->word_of[j];
}

STBC_INLINE int shift_of(const tree* t, shape dim, int j)
{
    return dim.n_words == 1 ? LANE_BITS + (j - dim.n_inner) * dim.level_bits : t->shift_of[j];
}

/* The level of outer position j. */
STBC_INLINE vf level_on_path(const tree* t, shape dim, const vi* path, int j)
{
    return v_from_int(path[word_of(t, dim, j)] >> shift_of(t, dim, j) &
                      ((1 << dim.level_bits) - 1));
}

STBC_INLINE void unpack_path(const tree* t, shape dim, const vi* path, vf* level)
{
    for (int j = dim.n_inner; j < dim.n; j++)
        level[j] = level_on_path(t, dim, path, j);
}

STBC_INLINE vf nearest_level(vf x, float top) { return v_round(v_clamp(x, v_set(0), v_set(top))); }

/* The margin of a bit of a level's label, counted from the lowest, where it has no rival. */
STBC_INLINE vf certain_margin(vi level, int bit)
{
    return (vf)((vu)(level ^ level >> 1) >> bit << 31 ^ (vu)v_set(-STBC_HUGE));
}

/* One term of the metric. */
STBC_INLINE vf level_cost(vf level, vf centre, vf d, vf ridge, float top)
{
    const vf error = level - centre;
    return d * error * error + ridge * (level * (top - level));
}

/* A group's part of the metric, for the nodes in the lanes, with their outer levels put in. */
typedef struct {
    vf centre[STBC_MAX_GROUP], d[STBC_MAX_GROUP], u[STBC_MAX_GROUP][STBC_MAX_GROUP];
    vf gain, offset, ridge;
} group;

STBC_INLINE void load_group(const tree* t, shape dim, int g, int size, vi lane, const vf* level,
                            group* out)
{
    const int n = dim.n, start = group_start(t, dim, g);
    const vf* u = t->u + start * n;
    STBC_UNROLL
    for (int k = 0; k < size; k++) {
        out->centre[k] = v_lookup(&t->centre[start + k], lane);
        out->d[k] = v_lookup(&t->d[start + k], lane);
        STBC_UNROLL
        for (int j = 0; j < size; j++)
            out->u[k][j] = j > k ? v_lookup(&u[k * n + start + j], lane) : v_set(0);
    }
    for (int j = dim.n_inner; j < n; j++) {
        STBC_UNROLL
        for (int k = 0; k < size; k++)
            out->centre[k] -= v_lookup(&u[k * n + j], lane) * level[j];
    }
    out->gain = v_lookup(&t->gain[g], lane);
    out->offset = v_lookup(&t->offset[g], lane);
    out->ridge = v_lookup(&t->ridge, lane);
}

/* Puts in `candidate` for all members but the first, level_bits each from the second member up.
 * Returns their cost, and gives the centre of the first. */
STBC_INLINE vf try_members(const group* g, int size, int candidate, int level_bits,
                           vf* first_centre)
{
    const int mask = (1 << level_bits) - 1;
    vf centre[STBC_MAX_GROUP], cost = {0};
    STBC_UNROLL
    for (int k = 0; k < size; k++)
        centre[k] = g->centre[k];
    STBC_UNROLL
    for (int j = size - 1; j > 0; j--) {
        const vf level = v_set((float)(candidate >> (j - 1) * level_bits & mask));
        const vf term = level_cost(level, centre[j], g->d[j], g->ridge, (float)mask);
        cost = j == size - 1 ? term : cost + term;
        STBC_UNROLL
        for (int k = 0; k < j; k++)
            centre[k] -= g->u[k][j] * level;
    }
    *first_centre = centre[0];
    return cost;
}

/* The group's least cost. Unless NULL, `choice` gets the levels, level_bits each. */
STBC_INLINE vf solve_group(const group* g, int size, int level_bits, vi* choice)
{
    const float top = (float)((1 << level_bits) - 1);
    vf least = v_set(INFINITY);
    for (int candidate = 0; candidate < 1 << (size - 1) * level_bits; candidate++) {
        vf centre;
        const vf others = try_members(g, size, candidate, level_bits, &centre);
        const vf level = nearest_level(g->gain * centre - g->offset, top);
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
