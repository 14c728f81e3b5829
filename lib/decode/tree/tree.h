/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Exact ML by a pruned search of the outer coordinates, for every mode without a fixed cost.
 *
 * Count each coordinate in levels i = 0..top. Factorising G + ridge I = U'D U, the metric becomes
 *     sum_k d_k (i_k - c_k)^2 + penalty_k(i_k),   c_k = centre_k - sum_{j>k} U_kj i_j.
 * The ridge keeps the factors finite whatever the rank of H. The penalty, ridge i (top - i), takes
 * it back out, so the metric is exact; with priors it also holds what the level's bits cost. No
 * term is negative, so a partial sum is a lower bound.
 *
 *   tree_kernel.c         factorises, rounds to a first candidate, and tries to prove it ML
 *   tree_search_kernel.c  searches for the other codewords, in rounds of growing radius
 *   tree_limit_kernel.c   judges whether a long search is worth its work, and stands in for it
 *   tree_stage_kernel.c   carries out one round
 *   tree_soft_kernel.c    keeps the best metric for each value of each bit
 *   tree_sift_kernel.c    spares it the nodes that can improve none of them
 *   group.h               bounds and solves a group, once the outer levels are fixed
 *
 * Codewords differ widely in the nodes that they need. So in a round a lane is a node, not a
 * codeword. A small round is shared: the nodes of the whole batch fill the lanes together, and look
 * up their codeword's factors. A codeword with a large round takes it alone, without look-ups. */
#ifndef STBC_DECODE_TREE_TREE_H
#define STBC_DECODE_TREE_TREE_H

#include "decode/batch.h"
#include "decode/tree/lanes.h"

#define tree_search STBC_KERNEL(stbc_tree_search)
#define tree_expected_leaves STBC_KERNEL(stbc_tree_expected_leaves)
#define tree_allowance STBC_KERNEL(stbc_tree_allowance)
#define tree_round_is_promising STBC_KERNEL(stbc_tree_round_is_promising)
#define tree_estimate_unproven STBC_KERNEL(stbc_tree_estimate_unproven)
#define tree_go_alone STBC_KERNEL(stbc_tree_go_alone)
#define tree_run_stage STBC_KERNEL(stbc_tree_run_stage)
#define tree_soft_start STBC_KERNEL(stbc_tree_soft_start)
#define tree_sift STBC_KERNEL(stbc_tree_sift)
#define tree_sift_start STBC_KERNEL(stbc_tree_sift_start)
#define tree_soft_collect STBC_KERNEL(stbc_tree_soft_collect)
#define tree_soft_widest STBC_KERNEL(stbc_tree_soft_widest)
#define tree_soft_margins STBC_KERNEL(stbc_tree_soft_margins)

#define MAX_N STBC_MAX_COORDINATES
#define POOL_FULL (64 * LANES) /* the most nodes that a pool gathers before it is drained */
#define POOL_SIZE (POOL_FULL + (STBC_MAX_LEVELS + 2) * LANES)
#define LANE_BITS 4
#define PATH_WORDS 6 /* for 31 outer coordinates of four bits */
#define MAX_DIGITS 7 /* of LANE_BITS each, in the levels of a one-word path */
#define SHARED (-1)
#define WORK_BETWEEN_POLLS 200000

/* One node in each lane. A path holds its codeword's lane in the lowest bits, then the outer levels
 * so far. The key is what a node is pruned by: a lower bound on the metric of its codewords, less
 * the dearest prior that they go against, since that one does not count in its own bit's LLR. */
typedef struct {
    vf key;
    vf metric; /* of the outer levels so far */
    vi path[PATH_WORDS];
} nodes;

typedef struct {
    float key[POOL_SIZE], metric[POOL_SIZE];
    int32_t path[PATH_WORDS][POOL_SIZE];
} pool;

/* The sizes of a search. WITH_SHAPE() makes them constants for the common structures. */
typedef struct {
    int n, n_inner, n_groups;
    int size; /* of every group, or 0 to look each up */
    int level_bits, n_words;
    bool is_constant;       /* the compiler knows the sizes */
    bool alone;             /* all nodes belong to one codeword */
    const char *tree, *own; /* the tree, and the same moved on to that codeword's lane */
} shape;

typedef struct { /* NOLINT(clang-analyzer-optin.performance.Padding): by topic, and only one */
    batch batch;

    /* From H. A group's first coordinate is best at the level nearest to gain c - offset. */
    vf ridge, spacing; /* spacing: the geometric mean of the outer d_k */
    vf d[MAX_N], reciprocal[MAX_N], shift[MAX_N], gain[MAX_N], offset[MAX_N];

    /* From Y. */
    vf z[MAX_N + 1], centre[MAX_N];
    vf first_metric, first_outer_metric;
    vi first_path[PATH_WORDS];

    /* The search. A round visits the nodes up to `radius`, and completes the outer values beyond
     * `reached`, dropping them once they pass `bound`. */
    vf slack; /* how far past the best metric LLRs have to look */
    vf best, radius, reached, bound;
    vi best_path[PATH_WORDS];
    int lane;        /* of the codeword that takes this round alone, or SHARED */
    const char* own; /* see `shape`; stored, so that a factor is at a constant offset from it */
    int64_t work, budget;
    int64_t next_poll; /* the work at which to poll `stop` */
    stbc_stop* stop;
    int full;                          /* the nodes at which a pool is drained */
    vf centre_part[MAX_N][MAX_DIGITS]; /* see has_tables() */

    /* For LLRs. */
    bool soft, has_priors;
    vf prior[STBC_MAX_BITS];            /* as margins */
    vf penalty[MAX_N][STBC_MAX_LEVELS]; /* a group's first member's includes d (i - top / 2)^2 */
    vf dearest[MAX_N][STBC_MAX_LEVELS]; /* the largest cost of one prior within the penalty */
    vf best_with[LANES][2][STBC_MAX_BITS / LANES]; /* [lane][value][bit] */
    vf stiffness[MAX_N]; /* moving a group's member by x costs at least stiffness x^2 */

    vf gram[MAX_N * MAX_N + 1], u[MAX_N * MAX_N]; /* [n][n] */
    pool pools[MAX_N + 2], sifted;

    /* From the plan. */
    const stbc_plan* plan;
    shape shape;
    int word_of[MAX_N], shift_of[MAX_N]; /* where a path keeps each position's level */
    int groups_work;                     /* the hypotheses of solving all groups once */
    float growth;                        /* of the squared radius, from round to round */
} tree;

/* Improves `best` and `best_path`, or `best_with`, in the given lanes until they are exact. Returns
 * the lanes that hit the work limit first. */
vmask tree_search(tree* t, vmask lanes, stbc_chunk* chunk);

/* About how many outer values lie within a squared radius. */
vf tree_expected_leaves(const tree* t, vf radius);

/* The most work that the codeword in `lane` deserves, by its channel and noise. */
int64_t tree_allowance(const tree* t, int lane, const stbc_chunk* chunk);

/* Whether it deserves more than the patience for a round of that radius. */
bool tree_round_is_promising(const tree* t, int lane, vf radius, const stbc_chunk* chunk);

/* In the lanes that hit the work limit, replaces the extrinsic margin [bit] by an estimate. */
void tree_estimate_unproven(const tree* t, vmask lanes, const stbc_chunk* chunk, vf* margin);

/* Gives the next rounds to the codeword in `lane`. */
void tree_go_alone(tree* t, int lane);

/* Takes the `count` nodes of a stage's pool through all later stages, unless the budget runs out.
 * There is a stage for each outer coordinate, last position first; then two that bound the groups;
 * and the last solves the groups of the nodes that are left. */
void tree_run_stage(tree* t, int stage, int count);
STBC_INLINE int last_stage(shape dim) { return dim.n - dim.n_inner + 2; }

/* Of the `count` nodes of a codeword that goes alone, collects those that may improve an LLR. */
void tree_sift(tree* t, const pool* from, int count);
void tree_sift_start(tree* t);

void tree_soft_start(tree* t, unsigned lanes);
void tree_soft_collect(tree* t, const pool* from, int count);
vf tree_soft_widest(const tree* t, unsigned lanes); /* the largest entry of best_with */
void tree_soft_margins(const tree* t, vf* margin);

/* Brings the lanes' bounds down to what has been found. Once every bit has a rival, nothing beyond
 * the farthest of them matters. */
STBC_INLINE void tree_tighten(tree* t, vmask lanes)
{
    vf bound = v_min(t->bound, t->best + t->slack);
    if (t->soft)
        bound = v_min(bound, tree_soft_widest(t, v_bits(lanes)));
    t->bound = v_select(lanes, bound, t->bound);
}

STBC_INLINE bool has_shape(const tree* t, shape dim)
{
    return LANES > 1 && t->shape.n == dim.n && t->shape.size == dim.size &&
           t->shape.n_inner == dim.n_inner && t->shape.level_bits == dim.level_bits;
}

/* Setting the flags here lets the compiler drop the code that depends on them. */
STBC_INLINE shape any_shape(const tree* t)
{
    shape dim = t->shape;
    dim.is_constant = dim.alone = false;
    return dim;
}

/* Runs `statement` with the tree's shape as `dim`. */
#define AS_SHAPE(t, statement, ...)                                                                \
    if (has_shape(t, (shape){__VA_ARGS__})) {                                                      \
        const shape dim = {__VA_ARGS__, .n_words = 1, .is_constant = true};                        \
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
        const shape dim = any_shape(t);                                                            \
        statement;                                                                                 \
    }

/* The same within a round, where dim.alone is a constant too. */
#define IN_ROUND(t, function, ...)                                                                 \
    WITH_SHAPE(t, (t)->lane == SHARED ? function(t, dim, __VA_ARGS__)                              \
                                      : function(t, in_lane(t, dim), __VA_ARGS__))

STBC_INLINE shape in_lane(const tree* t, shape dim)
{
    dim.alone = true;
    dim.tree = (const char*)t;
    dim.own = t->own;
    return dim;
}

/* Of a vector with a lane for each codeword, the value for each node's codeword. */
STBC_INLINE vf of_codeword(shape dim, const vf* values, const vi* path)
{
    return dim.alone ? v_set(*(const float*)(dim.own + ((const char*)values - dim.tree)))
                     : v_lookup(values, path[0]);
}

/* Nodes i and on of a pool. Before the groups and without priors, the metric is the key. */
STBC_INLINE nodes take(const pool* from, ptrdiff_t i, shape dim, bool has_metric)
{
    nodes n = {v_load(from->key + i), v_load((has_metric ? from->metric : from->key) + i), {{0}}};
    for (int w = 0; w < dim.n_words; w++)
        n.path[w] = (vi)v_load(from->path[w] + i);
    return n;
}

/* Appends the nodes that `keep` selects to the `count` of a pool, and returns the new count. */
STBC_INLINE ptrdiff_t put(pool* to, ptrdiff_t count, vmask keep, const nodes* n, shape dim,
                          bool has_metric)
{
    v_store_selected(to->key + count, keep, n->key);
    if (has_metric)
        v_store_selected(to->metric + count, keep, n->metric);
    for (int w = 0; w < dim.n_words; w++)
        v_store_selected(to->path[w] + count, keep, (vf)n->path[w]);
    return count + v_count(keep);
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
    const vi field = path[word_of(t, dim, j)] >> shift_of(t, dim, j);
    const int top = (1 << dim.level_bits) - 1;
    if (LANES < 8 || top >= LANES)
        return v_from_int(field & top);
    const vf levels = v_from_int(vi_iota() & top); /* one look-up masks and converts */
    return v_lookup(&levels, field);
}

STBC_INLINE void unpack_path(const tree* t, shape dim, const vi* path, vf* level)
{
    for (int j = dim.n_inner; j < dim.n; j++)
        level[j] = level_on_path(t, dim, path, j);
}

/* A centre is linear in the bits of the path. So for a codeword that goes alone, one vector can
 * hold what each value of a hexadecimal digit of the path adds to it. That pays where paths are
 * long. */
STBC_INLINE bool has_tables(shape dim)
{
    return LANES == 1 << LANE_BITS && dim.is_constant && dim.alone && dim.n - dim.n_inner > 4;
}

STBC_INLINE int n_digits(shape dim)
{
    return ((dim.n - dim.n_inner) * dim.level_bits + LANE_BITS - 1) / LANE_BITS;
}

STBC_INLINE vf look_up_digit(const vf* tables, const vi* path, int digit)
{
    return v_lookup(&tables[digit], path[0] >> (digit + 1) * LANE_BITS);
}

/* The centre of position k, for paths that hold the levels from position `known` on. */
STBC_INLINE vf centre_of(const tree* t, shape dim, int k, const vi* path, const vf* level,
                         int known)
{
    if (has_tables(dim)) {
        vf centre = look_up_digit(t->centre_part[k], path, 0);
        for (int digit = 1; digit < n_digits(dim); digit++)
            centre += look_up_digit(t->centre_part[k], path, digit);
        return centre;
    }
    vf centre = of_codeword(dim, &t->centre[k], path);
    for (int j = dim.n - 1; j >= known; j--)
        centre -= of_codeword(dim, &t->u[k * dim.n + j], path) * level[j];
    return centre;
}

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

#endif
