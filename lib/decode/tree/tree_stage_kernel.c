/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One round of the tree search. See tree.h.
 *
 * A stage takes nodes from its pool, LANES at a time, and puts those that stay within the radius
 * into the next. A full pool is drained at once, so memory is fixed. */
#include "core/memory.h"
#include "decode/tree/group.h"

/* A bound is rounded in other ways than the cost that it bounds, and a shared round in other ways
 * than one alone. Comparisons between them leave this much room. */
#define ROUNDING 1e-4f

/* Branches on one outer coordinate. */
STBC_INLINE int branch(tree* t, shape dim, bool priors, int stage, int i, int count)
{
    const int k = dim.n - 1 - stage;
    const nodes parent = take(&t->pools[stage], i, dim, priors);
    const vi* path = parent.path;
    vf centre = of_codeword(dim, &t->centre[k], path);
    for (int j = dim.n - 1; j > dim.n_inner && j > k; j--)
        centre -= of_codeword(dim, &t->u[k * dim.n + j], path) * level_on_path(t, dim, path, j);
    const vf d = of_codeword(dim, &t->d[k], path), ridge = of_codeword(dim, &t->ridge, path);
    const vf radius = of_codeword(dim, &t->radius, path);
    const vf done =
        k == dim.n_inner ? of_codeword(dim, &t->reached, path) * (1 - ROUNDING) : v_set(-1);
    const vi next_level = vi_set(1 << shift_of(t, dim, k));

    nodes child = parent;
    for (int level = 0; level < 1 << dim.level_bits; level++) {
        if (priors) {
            const vf error = (float)level - centre;
            const vf cost = d * error * error,
                     penalty = of_codeword(dim, &t->penalty[k][level], path);
            const vf forgiven = penalty - of_codeword(dim, &t->dearest[k][level], path);
            child.metric = parent.metric + penalty + cost;
            child.key = v_min(parent.key + penalty, parent.metric + forgiven) + cost;
        } else {
            const float top = top_of(dim);
            const vf error = (float)level - centre;
            child.key =
                d * error * error +
                (level % (int)top ? parent.key + ridge * ((float)level * (top - (float)level))
                                  : parent.key);
        }
        count = put(&t->pools[stage + 1], count, v_le(child.key, radius) & v_le(done, child.key),
                    &child, dim, priors);
        child.path[word_of(t, dim, k)] += next_level;
    }
    return count;
}

/* Adds the bounds of groups `first` to end - 1 to the keys. */
STBC_INLINE int screen(tree* t, shape dim, int stage, int next, int first, int end, int i,
                       int count)
{
    nodes n = take(&t->pools[stage], i, dim, t->has_priors || first > 0);
    vf level[MAX_N];
    unpack_path(t, dim, n.path, level);
    for (int g = first; g < end; g++) {
        group members;
        WITH_GROUP_SIZE(t, dim, g, load_group(t, dim, g, SIZE, n.path, level, &members);
                        n.key += bound_group(&members, SIZE, top_of(dim)))
    }
    const vmask keep = v_le(n.key, of_codeword(dim, &t->bound, n.path) * (1 + ROUNDING));
    return put(&t->pools[next], count, keep, &n, dim, true);
}

/* Of equal metrics the lower path wins, so that the order of the nodes does not matter. */
static bool beats_best(const tree* t, const pool* from, int i, float metric, int lane)
{
    if (metric != t->best[lane])
        return metric < t->best[lane];
    for (int w = 0; w < t->shape.n_words; w++)
        if (from->path[w][i] != t->best_path[w][lane])
            return from->path[w][i] < t->best_path[w][lane];
    return false;
}

/* Solves the groups of the nodes, and keeps each codeword's best. */
STBC_INLINE void collect(tree* t, shape dim, const pool* from, bool has_metric, int count)
{
    for (int i = 0; i < count; i += LANES) {
        nodes n = take(from, i, dim, has_metric);
        vf level[MAX_N];
        unpack_path(t, dim, n.path, level);
        for (int g = 0; g < dim.n_groups; g++) {
            group members;
            WITH_GROUP_SIZE(t, dim, g, load_group(t, dim, g, SIZE, n.path, level, &members);
                            n.metric += solve_group(&members, SIZE, dim.level_bits, NULL))
        }
        const vmask better =
            v_lt(n.key, v_set(INFINITY)) & v_le(n.metric, of_codeword(dim, &t->best, n.path));
        for (unsigned left = v_bits(better); left; left &= left - 1) {
            const int node = __builtin_ctz(left), lane = from->path[0][i + node] & (LANES - 1);
            if (!beats_best(t, from, i + node, n.metric[node], lane))
                continue;
            t->best[lane] = n.metric[node];
            for (int w = 0; w < dim.n_words; w++)
                t->best_path[w][lane] = from->path[w][i + node];
        }
    }
}

/* A stage's work on a pool. It stops early once the next pool is full. */
typedef struct {
    int stage, next;
    int done, count; /* nodes taken, and at hand */
    int passed;      /* nodes in the next pool */
} progress;

#define UNTIL_FULL(p, step)                                                                        \
    do {                                                                                           \
        int i = (p)->done, passed = 0;                                                             \
        for (const int end = (p)->count; i < end && passed < POOL_FULL; i += LANES)                \
            passed = step;                                                                         \
        (p)->done = STBC_MIN(i, (p)->count);                                                       \
        (p)->passed = passed;                                                                      \
    } while (0)

STBC_INLINE void branch_pool(tree* t, shape dim, progress* p)
{
    const int stage = p->stage;
    p->next = stage + 1;
    if (t->has_priors)
        UNTIL_FULL(p, branch(t, dim, true, stage, i, passed));
    else if (stage == dim.n - dim.n_inner - 1)
        UNTIL_FULL(p, branch(t, dim, false, dim.n - dim.n_inner - 1, i, passed));
    else
        UNTIL_FULL(p, branch(t, dim, false, stage, i, passed));
}

/* Sorting out nodes after half of the groups pays only in a large round. */
STBC_INLINE int first_groups(shape dim)
{
    return dim.alone && dim.n_inner > 4 ? (dim.n_groups + 1) / 2 : dim.n_groups;
}

STBC_INLINE void screen_pool(tree* t, shape dim, progress* p, int* work)
{
    const int n_outer = dim.n - dim.n_inner, half = first_groups(dim);
    if (p->stage == n_outer || half == dim.n_groups) {
        const int next = p->next = half == dim.n_groups ? last_stage(dim) : n_outer + 1;
        *work = group_start(t, dim, half);
        UNTIL_FULL(p, screen(t, dim, n_outer, next, 0, half, i, passed));
    } else {
        p->next = last_stage(dim);
        *work = dim.n_inner - group_start(t, dim, half);
        UNTIL_FULL(p, screen(t, dim, n_outer + 1, last_stage(dim), half, dim.n_groups, i, passed));
    }
}

/* Each is a function of its own, so that it has all the registers. */
#define APART static __attribute__((noinline))
APART void run_branch(tree* t, progress* p){IN_ROUND(t, branch_pool, p)} APART
    void run_screen(tree* t, progress* p, int* work){IN_ROUND(t, screen_pool, p, work)} APART
    void run_collect(tree* t, int stage, int count)
{
    IN_ROUND(t, collect, &t->pools[stage], stage == last_stage(dim), count)
}

static void finish(tree* t, int stage, int count)
{
    if (!t->soft) {
        t->work += (int64_t)count * t->groups_work;
        run_collect(t, stage, count);
    } else if (t->lane == SHARED) {
        t->work += (int64_t)count * t->groups_work << t->shape.level_bits;
        tree_soft_collect(t, &t->pools[stage], count);
    } else {
        tree_sift(t, &t->pools[stage], count);
    }

    /* In a shared round the moment of this would depend on a codeword's neighbours. */
    if (t->lane != SHARED) {
        tree_tighten(t, v_mask(1u << t->lane));
        t->radius = v_min(t->radius, t->bound);
    }
}

void tree_run_stage(tree* t, int stage, int count)
{
    /* Solving a group of one costs no more than its bound. */
    const int n_outer = t->plan->n_outer;
    const int last = t->shape.size == 1 && !t->soft ? n_outer : last_stage(t->shape);
    while (count > 0) {
        v_store(t->pools[stage].key + count, v_set(INFINITY)); /* the last vector's spare lanes */
        v_store(t->pools[stage].metric + count, v_set(INFINITY)); /* priors make keys from it */
        if (stage >= last) {
            finish(t, stage, count);
            return;
        }
        progress p = {.stage = stage, .count = count};
        for (;;) {
            const int before = p.done;
            int work = 1 << t->shape.level_bits;
            if (stage < n_outer)
                run_branch(t, &p);
            else
                run_screen(t, &p, &work);
            t->work += (int64_t)(p.done - before) * work;
            if (t->work > t->budget)
                return;
            if (p.done == count)
                break;
            tree_run_stage(t, p.next, p.passed);
        }
        stage = p.next;
        count = p.passed;
    }
}
