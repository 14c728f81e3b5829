/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One round of the tree search. See tree.h.
 *
 * A stage takes nodes from its pool, LANES at a time, and puts those that stay within the radius
 * into the next. There is a stage for each outer coordinate, last position first; then come the
 * groups; and what is left are whole codewords. A full pool is drained at once, so memory is fixed.
 */
#include "decode/tree/tree.h"

#include "core/memory.h"

STBC_INLINE vf take(const pool* from, int i, int n_words, vi* path)
{
    for (int w = 0; w < n_words; w++)
        path[w] = (vi)v_load(from->path[w] + i);
    return v_load(from->metric + i);
}

STBC_INLINE int put(pool* to, int count, vmask keep, vf metric, const vi* path, int n_words)
{
    v_store_selected(to->metric + count, keep, metric);
    for (int w = 0; w < n_words; w++)
        v_store_selected(to->path[w] + count, keep, (vf)path[w]);
    return count + v_count(keep);
}

/* Branches on one outer coordinate. */
STBC_INLINE int branch(tree* t, shape dim, int stage, int i, int count)
{
    const int k = dim.n - 1 - stage;
    vi path[STBC_MAX_WORDS] = {{0}};
    const vf metric = take(&t->pools[stage], i, dim.n_words, path);
    const vi lane = path[0];
    vf centre = v_lookup(&t->centre[k], lane);
    for (int j = dim.n - 1; j > dim.n_inner && j > k; j--)
        centre -= v_lookup(&t->u[k * dim.n + j], lane) * level_on_path(t, dim, path, j);
    const vf d = v_lookup(&t->d[k], lane), ridge = v_lookup(&t->ridge, lane);
    const vf radius = v_lookup(&t->radius, lane);
    const vf done = k == dim.n_inner ? v_lookup(&t->reached, lane) : v_set(-1);
    const vi next_level = vi_set(1 << shift_of(t, dim, k));
    vi* word = &path[word_of(t, dim, k)];

    for (int level = 0; level < 1 << dim.level_bits; level++) {
        if (level > 0)
            *word += next_level;
        const vf child = metric + level_cost(v_set((float)level), centre, d, ridge, top_of(dim));
        count = put(&t->pools[stage + 1], count, v_le(child, radius) & v_lt(done, child), child,
                    path, dim.n_words);
    }
    return count;
}

/* Adds the least cost of the groups of the stages up to `next`. */
STBC_INLINE int add_groups(tree* t, shape dim, int stage, int next, int i, int count)
{
    vi path[STBC_MAX_WORDS] = {{0}};
    vf level[MAX_N], metric = take(&t->pools[stage], i, dim.n_words, path);
    unpack_path(t, dim, path, level);
    for (int g = stage - (dim.n - dim.n_inner); g < next - (dim.n - dim.n_inner); g++) {
        group members;
        WITH_GROUP_SIZE(t, dim, g, load_group(t, dim, g, SIZE, path[0], level, &members);
                        metric += solve_group(&members, SIZE, dim.level_bits, NULL))
    }
    return put(&t->pools[next], count, v_le(metric, v_lookup(&t->bound, path[0])), metric, path,
               dim.n_words);
}

/* Of equal metrics the lower path wins, so that the order of the nodes does not matter. */
static bool beats_best(const tree* t, const pool* from, int i, int lane)
{
    if (from->metric[i] != t->best[lane])
        return from->metric[i] < t->best[lane];
    for (int w = 0; w < t->shape.n_words; w++)
        if (from->path[w][i] != t->best_path[w][lane])
            return from->path[w][i] < t->best_path[w][lane];
    return false;
}

static void collect(tree* t, const pool* from, int count)
{
    for (int i = 0; i < count; i += LANES) {
        vi path[STBC_MAX_WORDS] = {{0}};
        const vf metric = take(from, i, t->shape.n_words, path);
        if (t->soft)
            tree_soft_collect(t, path, metric, STBC_MIN(count - i, LANES));
        for (unsigned good = v_bits(v_le(metric, v_lookup(&t->best, path[0]))); good;
             good &= good - 1) {
            const int node = i + __builtin_ctz(good), lane = from->path[0][node] & (LANES - 1);
            if (!beats_best(t, from, node, lane))
                continue;
            t->best[lane] = from->metric[node];
            for (int w = 0; w < t->shape.n_words; w++)
                t->best_path[w][lane] = from->path[w][node];
        }
    }
    if (t->shrinks) {
        t->bound = v_min(t->bound, t->best + t->slack);
        t->radius = v_min(t->radius, t->bound);
    }
}

STBC_INLINE void run_stages(tree* t, shape dim, int stage, int count)
{
    const int n_outer = dim.n - dim.n_inner, last = n_outer + dim.n_groups;
    while (count > 0) {
        v_store(t->pools[stage].metric + count,
                v_set(INFINITY)); /* the last vector's spare lanes */
        if (stage == last) {
            t->work += t->soft ? (int64_t)count * t->groups_work << dim.level_bits : 0;
            collect(t, &t->pools[stage], count);
            return;
        }

        /* Groups of one are so cheap that sorting out nodes between them pays only in a long
         * search. */
        const int next = stage >= n_outer && dim.size == 1 && !t->alone ? last : stage + 1;
        const int work = t->work_before[next] - t->work_before[stage];
        int passed = 0;
        for (int i = 0; i < count; i += LANES) {
            if (passed >= POOL_FULL) {
                tree_run_stage(t, next, passed);
                passed = 0;
            }
            t->work += (int64_t)STBC_MIN(count - i, LANES) * work;
            if (t->work > t->budget)
                return;
            passed = stage < n_outer ? branch(t, dim, stage, i, passed)
                                     : add_groups(t, dim, stage, next, i, passed);
        }
        stage = next;
        count = passed;
    }
}

void tree_run_stage(tree* t, int stage, int count)
{
    WITH_SHAPE(t, run_stages(t, dim, stage, count))
}
