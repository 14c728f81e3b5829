/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The rounds of the tree search, and the work limit. See tree.h.
 *
 * A round is breadth-first, so its radius cannot shrink as it goes. Instead the radius starts small
 * and grows from round to round, until it covers the bound that earlier rounds have brought down.
 *
 * The nodes that a codeword visits depend on that codeword alone. A batch whose work is within the
 * limit therefore has no codeword beyond it; any other batch is searched again lane by lane. Either
 * way, no result depends on a neighbour. */
#include "decode/tree.h"

/* Puts one node for each of the lanes into a stage's pool, and runs them to the end. */
static void plant(tree* t, int stage, vmask lanes, const vi* path, vf metric)
{
    v_store_selected(t->pools[stage].metric, lanes, metric);
    for (int w = 0; w < t->shape.n_words; w++)
        v_store_selected(t->pools[stage].path[w], lanes, (vf)path[w]);
    tree_run_stage(t, stage, v_count(lanes));
}

/* Starts from the first candidate. LLRs need its groups weighed even if no work is allowed. */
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

/* Returns the lanes that were not finished when their joint work passed the limit. */
static vmask run_rounds(tree* t, vmask lanes, stbc_chunk* chunk)
{
    start(t, lanes, chunk);
    if (t->plan->n_outer == 0)
        return no_lanes();

    const vi root[STBC_MAX_WORDS] = {vi_iota()};
    t->work = 0;
    t->budget = chunk->work_limit;
    t->bound = t->best + t->slack;

    /* A squared radius of one spacing holds a few outer values. The floor bounds the number of
     * rounds where H is singular and the spacing is next to nothing. */
    vf wanted = v_max(t->spacing + v_min(t->slack, t->spacing), t->best * 0.01f);
    for (int round = 0; v_bits(lanes); round++) {
        t->radius = v_select(v_lt(wanted * t->growth, t->bound), wanted, t->bound);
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
