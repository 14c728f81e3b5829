/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One round of the tree search. See tree.h.
 *
 * A stage takes nodes from its pool, LANES at a time, and puts those that stay within the radius
 * into the next. There is a stage for each outer coordinate, last position first; then come the
 * groups; and what is left are whole codewords. A full pool is drained at once, so memory is fixed.
 */
#include "decode/tree.h"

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
STBC_INLINE int branch(tree* t, int stage, int i, int count, int n_levels, int n_words)
{
    const int n = t->plan->n, k = n - 1 - stage;
    vi path[STBC_MAX_WORDS];
    const vf metric = take(&t->pools[stage], i, n_words, path);
    const vi lane = path[0];
    vf centre = v_lookup(&t->centre[k], lane);
    for (int j = n - 1; j > k; j--) {
        const vi level = path[n_words == 1 ? 0 : t->word_of[j]] >> t->shift_of[j] & (n_levels - 1);
        centre -= v_lookup(&t->u[k * n + j], lane) * v_from_int(level);
    }
    const vf d = v_lookup(&t->d[k], lane), ridge = v_lookup(&t->ridge, lane);
    const vf radius = v_lookup(&t->radius, lane);
    const vf done = k == t->plan->n_inner ? v_lookup(&t->reached, lane) : v_set(-1);
    const vi next_level = vi_set(1 << t->shift_of[k]);
    vi* word = &path[n_words == 1 ? 0 : t->word_of[k]];

    STBC_UNROLL
    for (int level = 0; level < n_levels; level++) {
        if (level > 0)
            *word += next_level;
        const vf child =
            metric + level_cost(v_set((float)level), centre, d, ridge, (float)(n_levels - 1));
        count = put(&t->pools[stage + 1], count, v_le(child, radius) & v_lt(done, child), child,
                    path, n_words);
    }
    return count;
}

/* Adds the least cost of this stage's groups. */
STBC_INLINE int add_groups(tree* t, int stage, int i, int count, int n_levels, int n_words)
{
    vi path[STBC_MAX_WORDS];
    vf level[MAX_N], metric = take(&t->pools[stage], i, n_words, path);
    unpack_path(t, path, n_words, t->plan->n_inner, level);
    for (int g = t->stage_group[stage]; g < t->stage_group[stage + 1]; g++) {
        group members;
        WITH_GROUP_SIZE(t->plan, g, load_group(t, g, SIZE, path[0], level, &members);
                        metric += solve_group(&members, SIZE, __builtin_ctz(n_levels), NULL))
    }
    return put(&t->pools[stage + 1], count, v_le(metric, v_lookup(&t->bound, path[0])), metric,
               path, n_words);
}

/* Of equal metrics the lower path wins, so that the order of the nodes does not matter. */
static bool beats_best(const tree* t, const pool* from, int i, int lane)
{
    if (from->metric[i] != t->best[lane])
        return from->metric[i] < t->best[lane];
    for (int w = 0; w < t->n_words; w++)
        if (from->path[w][i] != t->best_path[w][lane])
            return from->path[w][i] < t->best_path[w][lane];
    return false;
}

static void collect(tree* t, const pool* from, int count)
{
    for (int i = 0; i < count; i += LANES) {
        vi path[STBC_MAX_WORDS] = {{0}};
        const vf metric = take(from, i, t->n_words, path);
        if (t->soft)
            tree_soft_collect(t, path, metric, STBC_MIN(count - i, LANES));
        for (unsigned good = v_bits(v_le(metric, v_lookup(&t->best, path[0]))); good;
             good &= good - 1) {
            const int node = i + __builtin_ctz(good), lane = from->path[0][node] & (LANES - 1);
            if (!beats_best(t, from, node, lane))
                continue;
            t->best[lane] = from->metric[node];
            for (int w = 0; w < t->n_words; w++)
                t->best_path[w][lane] = from->path[w][node];
        }
    }
}

STBC_INLINE void run_stage(tree* t, int stage, int count, int n_levels, int n_words)
{
    int passed = 0;
    for (int i = 0; i < count; i += LANES) {
        passed = stage < t->plan->n_outer ? branch(t, stage, i, passed, n_levels, n_words)
                                          : add_groups(t, stage, i, passed, n_levels, n_words);
        if (passed >= POOL_FULL || (passed > 0 && i + LANES >= count)) {
            tree_run_stage(t, stage + 1, passed);
            passed = 0;
            if (t->work > t->budget)
                return;
        }
    }
}

void tree_run_stage(tree* t, int stage, int count)
{
    const int n_levels = t->plan->code->n_levels;
    v_store(t->pools[stage].metric + count, v_set(INFINITY)); /* the last vector's spare lanes */
    t->work += (int64_t)count * t->stage_work[stage];
    if (stage == t->n_stages)
        collect(t, &t->pools[stage], count);
    else if (t->n_words > 1)
        run_stage(t, stage, count, n_levels, STBC_MAX_WORDS);
    else if (n_levels == 2)
        run_stage(t, stage, count, 2, 1);
    else if (n_levels == 4)
        run_stage(t, stage, count, 4, 1);
    else
        run_stage(t, stage, count, 8, 1);
}
