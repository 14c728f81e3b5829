/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The rounds of the tree search, and the work limit. See tree.h.
 *
 * A round is nearly breadth-first, so good codewords come too late to prune it. Instead the radius
 * starts small and grows from round to round, until it covers the bound that earlier rounds have
 * brought down.
 *
 * Under a limit, a batch keeps its bounds fixed within a round, so each codeword visits the nodes
 * that it would alone, or more. A batch whose joint work is within the limit therefore has no
 * codeword beyond it; any other batch is searched again lane by lane. Either way, no result depends
 * on a neighbour. */
#include "decode/tree/tree.h"

/* By Stirling's formula, a ball in n dimensions has the volume of a cube whose squared side is
 * about 2 pi e / (n + 3.5) squared radii. */
#define TWO_PI_E 17
#define STIRLING_SHIFT 3.5f

/* The last round may be this many times as large as planned, to spare one after it. */
#define LAST_ROUND_EXCESS 3

/* The first radius is at least this share of the first metric, which bounds the number of rounds
 * where H is singular and the spacing is next to nothing. */
#define LEAST_FIRST_RADIUS 0.01f

/* The estimate of a round's work is this rough, so up to this many limits are worth a try. */
#define ESTIMATE_SPREAD 16

/* Puts one node for each of the lanes into a stage's pool, and runs them to the end. */
static void plant(tree* t, int stage, vmask lanes, const vi* path, vf metric)
{
    v_store_selected(t->pools[stage].metric, lanes, metric);
    for (int w = 0; w < t->shape.n_words; w++)
        v_store_selected(t->pools[stage].path[w], lanes, (vf)path[w]);
    tree_run_stage(t, stage, v_count(lanes));
}

/* Starts from the first candidate. LLRs need its groups' margins even if no work is allowed. */
static void start(tree* t, vmask lanes, stbc_chunk* chunk)
{
    t->best = v_select(lanes, t->first_metric, t->best);
    t->reached = v_select(lanes, v_set(-1), t->reached);
    for (int w = 0; w < t->shape.n_words; w++)
        t->best_path[w] = vi_select(lanes, t->first_path[w], t->best_path[w]);
    if (t->soft) {
        tree_soft_reset(t, v_bits(lanes));
        t->bound = v_set(STBC_HUGE);
        t->work = 0;
        t->budget = INT64_MAX;
        plant(t, t->plan->n_outer, lanes, t->first_path, t->first_outer_metric);
        chunk->hypotheses += t->work;
    }
}

/* About the square of the number of outer values within a radius. */
static vf expected_squared(const tree* t, vf radius)
{
    const vf side = radius * (TWO_PI_E / ((float)t->plan->n_outer + STIRLING_SHIFT));
    vf product = v_set(1);
    for (int k = t->shape.n_inner; k < t->shape.n; k++)
        product *= v_clamp(side * t->reciprocal[k], v_set(1), v_set((float)t->plan->code->qam));
    return product;
}

/* Goes all the way to the bound, if that is expected to cost no more than the round after. */
static vf choose_radius(const tree* t, vf wanted)
{
    const vmask near = v_le(t->bound, wanted * t->growth) |
                       v_le(expected_squared(t, t->bound),
                            expected_squared(t, wanted) * (LAST_ROUND_EXCESS * LAST_ROUND_EXCESS));
    return v_select(near, t->bound, wanted);
}

/* A long search is worth it where H is poorly conditioned but the signal is clean. It is not where
 * H is singular, so that the outer pivots are mere ridge; where the radius nears the distance
 * between codewords, as in noise; or where only a sliver of the search could be done. */
static bool is_promising(const tree* t, vmask lane, vf wanted, const stbc_chunk* chunk)
{
    const vmask regular = v_lt(t->ridge * (float)t->plan->n_outer, t->spacing);
    const vmask clean = v_le(wanted, t->batch.trace * (t->plan->gain_per_trace / 2));
    const vf work = v_sqrt(expected_squared(t, wanted)) * (float)t->groups_work;
    return v_bits(lane & regular & clean &
                  v_le(work, v_set(ESTIMATE_SPREAD * (float)chunk->work_limit)));
}

/* Returns the lanes that were not finished when their joint work passed the limit. */
static vmask run_rounds(tree* t, vmask lanes, stbc_chunk* chunk)
{
    t->alone = v_count(lanes) == 1;
    t->shrinks = t->alone || chunk->work_limit == INT64_MAX;
    start(t, lanes, chunk);
    if (t->plan->n_outer == 0)
        return no_lanes();

    const vi root[STBC_MAX_WORDS] = {vi_iota()};
    t->work = 0;
    t->bound = t->best + t->slack;

    /* A squared radius of one spacing holds a few outer values. */
    vf wanted = v_max(t->spacing + v_min(t->slack, t->spacing), t->best * LEAST_FIRST_RADIUS);
    for (int round = 0; v_bits(lanes); round++) {
        t->radius = choose_radius(t, wanted);
        t->budget =
            t->alone && is_promising(t, lanes, wanted, chunk) ? chunk->work_limit : chunk->patience;
        plant(t, 0, lanes, root, v_set(0));
        if (t->work > t->budget)
            break;
        t->reached = v_select(lanes, t->radius, t->reached);
        t->bound = t->best + t->slack;
        lanes &= v_lt(t->radius, t->bound);
        if (t->soft && round > 0 && v_bits(lanes)) {
            /* Once every bit has a rival, nothing beyond the farthest of them matters. */
            t->bound = v_min(t->bound, tree_soft_widest(t, v_bits(lanes)));
            lanes &= v_lt(t->radius, t->bound);
        }
        wanted *= t->growth;
    }
    chunk->hypotheses += t->work;
    return lanes;
}

vmask tree_search(tree* t, vmask lanes, stbc_chunk* chunk)
{
    const vmask unfinished = run_rounds(t, lanes, chunk);
    if (v_count(lanes) == 1)
        return unfinished;
    vmask unproven = no_lanes();
    for (unsigned left = v_bits(unfinished); left; left &= left - 1)
        unproven |= run_rounds(t, v_mask(left & -left), chunk);
    return unproven;
}
