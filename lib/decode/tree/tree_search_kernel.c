/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The rounds of the tree search, and the work limit. See tree.h.
 *
 * A round is nearly breadth-first, so good codewords come too late to prune it. Instead the radius
 * starts small and grows from round to round, until it covers the bound that earlier rounds have
 * brought down.
 *
 * A codeword shares its rounds while they are expected to be small, against the work limit too, and
 * is charged that expectation. From then on it goes alone, and its work is counted. Both follow
 * from its own H and Y, so no result depends on a neighbour. */
#include "core/memory.h"
#include "decode/tree/tree.h"

/* The last round may be this many times as large as planned, to spare one after it. */
#define LAST_ROUND_EXCESS 3

/* The first radius is at least this share of the first metric, which bounds the number of rounds
 * where H is singular and the spacing is next to nothing. */
#define LEAST_FIRST_RADIUS 0.01f

/* The most outer values that a shared round is expected to visit, for decisions and for LLRs. */
#define SHARED_LEAVES 200
#define SHARED_LEAVES_SOFT 120

/* With so few outer bits, a decision takes one round to the bound: more cost more than they prune.
 */
#define ONE_ROUND_BITS 8

/* A shared round is expected to take no more than this share of the work limit. */
#define SHARED_PART (1.0f / 32)

/* Large pools are quicker, but a small budget must reach whole codewords before it is spent. */
#define BUDGET_OVER_POOL 256

/* Puts one node for each of the lanes into a stage's pool, and runs them to the end. */
static void plant(tree* t, int stage, vmask lanes, const vi* path, vf metric)
{
    nodes n = {metric, metric, {{0}}};
    for (int w = 0; w < t->shape.n_words; w++)
        n.path[w] = path[w];
    tree_run_stage(t, stage, put(&t->pools[stage], 0, lanes, &n, t->shape, true));
}

static void run_round(tree* t, vmask lanes)
{
    const vi root[PATH_WORDS] = {vi_iota()};
    t->full = (int)STBC_MAX(STBC_MIN(t->budget / BUDGET_OVER_POOL, POOL_FULL), LANES);
    plant(t, 0, lanes, root, v_set(0));
}

/* What the priors charge for the outer levels of the first candidates. */
static vf first_prior_cost(const tree* t)
{
    const shape dim = t->shape;
    vf sum = {0};
    for (int j = dim.n_inner; t->has_priors && j < dim.n; j++) {
        const vi level = v_to_int(level_on_path(t, dim, t->first_path, j));
        const vf* prior = t->prior + t->plan->coordinate[j] * dim.level_bits;
        for (int bit = 0; bit < dim.level_bits; bit++) {
            const vmask one = v_lt(v_set(0), certain_margin(level, dim.level_bits - 1 - bit));
            sum += v_max(v_select(one, -prior[bit], prior[bit]), v_set(0));
        }
    }
    return sum;
}

/* Solves the groups of the first candidates, whatever the limit. */
static void complete_first(tree* t, vmask lanes, stbc_chunk* chunk)
{
    t->lane = SHARED;
    t->work = 0;
    plant(t, last_stage(t->shape), lanes, t->first_path,
          t->first_outer_metric + first_prior_cost(t));
    chunk->hypotheses += t->work;
}

/* Goes all the way to the bound, if that is expected to cost no more than the round after. Gives
 * the outer values that the round is expected to visit. */
static vf choose_radius(const tree* t, vf wanted, vf* leaves)
{
    const vf at_bound = tree_expected_leaves(t, t->bound),
             at_wanted = tree_expected_leaves(t, wanted);
    const vmask near =
        v_le(t->bound, wanted * t->growth) | v_le(at_bound, at_wanted * LAST_ROUND_EXCESS);
    *leaves = v_select(near, at_bound, at_wanted);
    return v_select(near, t->bound, wanted);
}

/* Returns the lanes that need another round. */
static vmask end_round(tree* t, vmask lanes, vf radius)
{
    t->reached = v_select(lanes, radius, t->reached);
    lanes &= v_lt(radius, t->bound);
    tree_tighten(t, lanes);
    return lanes & v_lt(radius, t->bound);
}

/* Whether the whole tree is small, and within every limit. */
static bool takes_one_round(const tree* t, const stbc_chunk* chunk)
{
    const int outer_bits = t->plan->n_outer * t->shape.level_bits;
    const int64_t most_per_leaf = 2 + t->shape.n_inner + t->groups_work;
    return !t->soft && outer_bits <= ONE_ROUND_BITS &&
           most_per_leaf << outer_bits <= chunk->patience;
}

/* Returns the lanes that go on alone, with the radius that they want and the work charged so far.
 */
static vmask share_rounds(tree* t, vmask lanes, vf* wanted, vf* charged, stbc_chunk* chunk)
{
    const float per_leaf = (float)((2 << t->shape.level_bits) + t->shape.n_inner +
                                   (t->soft ? t->groups_work << t->shape.level_bits : 0));
    const float most = fminf(t->soft ? SHARED_LEAVES_SOFT : SHARED_LEAVES,
                             SHARED_PART * (float)chunk->work_limit / per_leaf);
    vmask alone = no_lanes();
    t->lane = SHARED;
    t->work = 0;
    t->budget = INT64_MAX;
    if (takes_one_round(t, chunk)) {
        t->radius = t->bound;
        run_round(t, lanes);
        lanes = no_lanes();
    }
    while (v_bits(lanes)) {
        vf leaves;
        t->radius = choose_radius(t, *wanted, &leaves);
        const vmask small = v_le(leaves, v_set(most));
        alone |= lanes & ~small;
        lanes &= small;
        if (!v_bits(lanes))
            break;
        run_round(t, lanes);
        *charged = v_select(lanes, *charged + leaves * per_leaf, *charged);
        lanes = end_round(t, lanes, t->radius);
        *wanted = v_select(lanes, *wanted * t->growth, *wanted);
    }
    chunk->hypotheses += t->work;
    return alone;
}

/* False if the work limit ends the search. */
static bool finish_alone(tree* t, int lane, vf wanted, int64_t charged, stbc_chunk* chunk)
{
    const vmask own = v_mask(1u << lane);
    tree_go_alone(t, lane);
    t->work = charged;
    t->next_poll = charged + WORK_BETWEEN_POLLS;
    const int64_t allowance = tree_allowance(t, lane, chunk);
    do {
        vf leaves;
        t->radius = choose_radius(t, wanted, &leaves);
        t->budget = allowance > chunk->patience && !tree_round_is_promising(t, lane, wanted, chunk)
                        ? chunk->patience
                        : allowance;
        run_round(t, own);
        wanted *= t->growth;
    } while (t->work <= t->budget && v_bits(end_round(t, own, t->radius)));
    chunk->hypotheses += t->work - charged;
    return t->work <= t->budget;
}

vmask tree_search(tree* t, vmask lanes, stbc_chunk* chunk)
{
    t->best = t->has_priors ? v_set(STBC_HUGE) : t->first_metric;
    t->reached = v_set(-1);
    t->stop = chunk->stop;
    for (int w = 0; w < t->shape.n_words; w++)
        t->best_path[w] = t->first_path[w];
    if (t->soft)
        tree_soft_start(t, v_bits(lanes));
    /* A decision's groups are solved after the search in any case. */
    if (t->has_priors || (t->soft && t->plan->n_outer == 0))
        complete_first(t, lanes, chunk);
    if (t->plan->n_outer == 0)
        return no_lanes();

    /* A squared radius of one spacing holds a few outer values. */
    t->bound = t->best + t->slack;
    vf wanted = v_max(t->spacing + v_min(t->slack, t->spacing), t->best * LEAST_FIRST_RADIUS),
       charged = {0};
    vmask unproven = no_lanes();
    const unsigned alone = v_bits(share_rounds(t, lanes, &wanted, &charged, chunk));
    if (t->soft && alone)
        tree_sift_start(t);
    for (unsigned left = alone; left; left &= left - 1) {
        const int lane = __builtin_ctz(left);
        if (!finish_alone(t, lane, wanted, (int64_t)charged[lane], chunk))
            unproven |= v_mask(1u << lane);
    }
    if (t->soft && v_bits(unproven))
        complete_first(t, unproven, chunk); /* every bit needs some metric */
    return unproven;
}
