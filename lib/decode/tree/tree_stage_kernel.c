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

/* Nodes that are about to branch on position k. */
typedef struct {
    nodes parent;
    int k;
    vf centre, d, ridge;
    vf radius, done; /* the children's keys must lie between them */
} branching;

/* Also gives the levels of the positions after k. */
STBC_INLINE branching start_branching(const tree* t, shape dim, bool priors, int stage, ptrdiff_t i,
                                      vf* level)
{
    const int k = dim.n - 1 - stage;
    branching f = {.parent = take(&t->pools[stage], i, dim, priors), .k = k};
    const vi* path = f.parent.path;
    for (int j = dim.n - 1; j > dim.n_inner && j > k; j--)
        level[j] = level_on_path(t, dim, path, j);
    f.centre = centre_of(t, dim, k, path, level, STBC_MAX(k, dim.n_inner) + 1);
    f.d = of_codeword(dim, &t->d[k], path);
    f.ridge = of_codeword(dim, &t->ridge, path);
    f.radius = of_codeword(dim, &t->radius, path);
    f.done = k == dim.n_inner ? of_codeword(dim, &t->reached, path) * (1 - ROUNDING) : v_set(-1);
    return f;
}

STBC_INLINE nodes child_of(const tree* t, shape dim, bool priors, const branching* f, int level)
{
    const nodes* parent = &f->parent;
    const vf error = (float)level - f->centre;
    nodes child = *parent;
    child.path[word_of(t, dim, f->k)] += level << shift_of(t, dim, f->k);
    if (priors) {
        const vf cost = f->d * error * error,
                 penalty = of_codeword(dim, &t->penalty[f->k][level], parent->path);
        const vf forgiven = penalty - of_codeword(dim, &t->dearest[f->k][level], parent->path);
        child.metric = parent->metric + penalty + cost;
        child.key = v_min(parent->key + penalty, parent->metric + forgiven) + cost;
    } else {
        const int ridges = level * ((1 << dim.level_bits) - 1 - level);
        child.metric = child.key =
            f->d * error * error + (ridges ? parent->key + f->ridge * (float)ridges : parent->key);
    }
    return child;
}

/* Branches on one outer coordinate. */
STBC_INLINE ptrdiff_t branch(tree* t, shape dim, bool priors, bool is_last, int stage, ptrdiff_t i,
                             ptrdiff_t count)
{
    vf known[MAX_N];
    const branching f = start_branching(t, dim, priors, stage, i, known);
    for (int level = 0; level < 1 << dim.level_bits; level++) {
        const nodes child = child_of(t, dim, priors, &f, level);
        vmask keep = v_le(child.key, f.radius);
        if (is_last)
            keep &= v_le(f.done, child.key);
        count = put(&t->pools[stage + 1], count, keep, &child, dim, priors);
    }
    return count;
}

/* Sorting out nodes after half of the groups pays only in a large round. */
STBC_INLINE int first_groups(shape dim)
{
    return dim.alone && dim.n_inner > 4 ? (dim.n_groups + 1) / 2 : dim.n_groups;
}

/* Whether a screen bounds all its groups in one go. */
STBC_INLINE bool side_by_side(shape dim) { return dim.is_constant && dim.n_groups <= WAYS; }

/* The vectors of nodes that a screen takes at once. */
STBC_INLINE int screen_width(shape dim)
{
    return LANES == 16 && side_by_side(dim) && first_groups(dim) < dim.n_groups ? 2 : 1;
}

/* Adds the bounds of groups `first` to end - 1 to the keys. */
STBC_INLINE ptrdiff_t screen(tree* t, shape dim, int stage, int next, int first, int end,
                             ptrdiff_t i, ptrdiff_t count)
{
    const int width = screen_width(dim), each = end - first;
    nodes n[2];
    group members[WAYS];
    STBC_UNROLL
    for (int v = 0; v < width; v++) {
        vf level[MAX_N];
        n[v] = take(&t->pools[stage], i + v * LANES, dim, t->has_priors || first > 0);
        unpack_path(t, dim, n[v].path, level);
        if (side_by_side(dim)) {
            STBC_UNROLL
            for (int g = 0; g < each; g++)
                load_group(t, dim, first + g, dim.size, n[v].path, level, &members[v * each + g]);
        } else {
            for (int g = first; g < end; g++)
                WITH_GROUP_SIZE(t, dim, g, load_group(t, dim, g, SIZE, n[v].path, level, members);
                                n[v].key += bound_group(members, SIZE, top_of(dim)))
        }
    }
    if (side_by_side(dim)) {
        vf bound[WAYS];
        bound_groups(members, width * each, dim.size, top_of(dim), bound);
        STBC_UNROLL
        for (int w = 0; w < width * each; w++)
            n[w / each].key += bound[w];
    }
    const vf most = of_codeword(dim, &t->bound, n[0].path) * (1 + ROUNDING);
    STBC_UNROLL
    for (int v = 0; v < width; v++)
        count = put(&t->pools[next], count, v_le(n[v].key, most), &n[v], dim, true);
    return count;
}

/* Keeps each codeword's best node. Of equal metrics the lower path wins,
 * so that the order of the nodes does not matter. */
STBC_INLINE void keep_best(tree* t, shape dim, const nodes* n)
{
    vf best = t->best;
    const vmask better =
        v_lt(n->key, v_set(INFINITY)) & v_le(n->metric, of_codeword(dim, &t->best, n->path));
    for (unsigned left = v_bits(better); left; left &= left - 1) {
        const vi node = vi_set(__builtin_ctz(left));
        const vf metric = v_lookup(&n->metric, node);
        vi path[PATH_WORDS] = {{0}};
        vmask wins = v_lt(metric, best), tied = v_le(metric, best);
        for (int w = 0; w < dim.n_words; w++) {
            const vf words = (vf)n->path[w];
            path[w] = (vi)v_lookup(&words, node);
            wins |= tied & vi_lt(path[w], t->best_path[w]);
            tied &= vi_eq(path[w], t->best_path[w]);
        }
        wins &= vi_eq(path[0] & (LANES - 1), vi_iota());
        best = v_select(wins, metric, best);
        for (int w = 0; w < dim.n_words; w++)
            t->best_path[w] = vi_select(wins, path[w], t->best_path[w]);
    }
    t->best = best;
}

/* For decisions with WAYS levels and groups of one, which cost no more to solve than to bound: the
 * last branch, and all that follows it. */
STBC_INLINE void branch_and_collect(tree* t, shape dim, ptrdiff_t i)
{
    vf level[MAX_N], metric[WAYS];
    const branching f = start_branching(t, dim, false, dim.n - dim.n_inner - 1, i, level);
    STBC_UNROLL
    for (int w = 0; w < WAYS; w++)
        metric[w] = child_of(t, dim, false, &f, w).metric;
    for (int g = 0; g < dim.n_groups; g++) {
        group member;
        load_group_from(t, dim, g, 1, f.parent.path, level, dim.n_inner + 1, &member);
        const vf step = of_codeword(dim, &t->u[g * dim.n + dim.n_inner], f.parent.path);
        STBC_UNROLL
        for (int w = 0; w < WAYS; w++, member.centre[0] -= step)
            metric[w] += solve_group(&member, 1, dim.level_bits, NULL);
    }
    nodes best = f.parent;
    best.metric = metric[0];
    STBC_UNROLL
    for (int w = 1; w < WAYS; w++) {
        best.path[0] = vi_select(v_lt(metric[w], best.metric), f.parent.path[0] + (w << LANE_BITS),
                                 best.path[0]);
        best.metric = v_min(best.metric, metric[w]);
    }
    keep_best(t, dim, &best);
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
        keep_best(t, dim, &n);
    }
}

/* A stage's work on a pool. It stops early once the next pool is full. */
typedef struct {
    int stage, next;
    int done, count; /* nodes taken, and at hand */
    int passed;      /* nodes in the next pool */
} progress;

STBC_INLINE progress enter(tree* t, int stage, int count)
{
    v_store(t->pools[stage].key + count, v_set(INFINITY)); /* the last vectors' spare lanes */
    v_store(t->pools[stage].key + count + LANES, v_set(INFINITY));
    if (t->has_priors) /* a branch makes keys from it */
        v_store(t->pools[stage].metric + count, v_set(INFINITY));
    return (progress){.stage = stage, .count = count};
}

#define UNTIL_FULL(p, width, step)                                                                 \
    do {                                                                                           \
        ptrdiff_t i = (p)->done, passed = 0;                                                       \
        for (const int end = (p)->count, full = t->full; i < end && passed < full;                 \
             i += (width)*LANES)                                                                   \
            passed = step;                                                                         \
        (p)->done = STBC_MIN((int)i, (p)->count);                                                  \
        (p)->passed = (int)passed;                                                                 \
    } while (0)

/* Lets what has just been found prune the rest of the round. In a shared round the moment of this
 * would depend on a codeword's neighbours. */
static void narrow(tree* t)
{
    if (t->lane != SHARED) {
        tree_tighten(t, v_mask(1u << t->lane));
        t->radius = v_min(t->radius, t->bound);
    }
}

/* Goes on from stage to stage while each is done in one piece, as it is in a small round. */
STBC_INLINE void branch_pools(tree* t, shape dim, progress* p)
{
    const int last = dim.n - dim.n_inner - 1;
    for (;;) {
        const int stage = p->stage, before = p->done;
        p->next = stage + 1;
        if (t->has_priors) {
            UNTIL_FULL(p, 1, branch(t, dim, true, stage == last, stage, i, passed));
        } else if (stage < last) {
            UNTIL_FULL(p, 1, branch(t, dim, false, false, stage, i, passed));
        } else if (dim.size == 1 && 1 << dim.level_bits == WAYS && !t->soft) {
            UNTIL_FULL(p, 1, (branch_and_collect(t, dim, i), 0));
            t->work += (int64_t)(p->done - before) * WAYS * dim.n_inner;
            narrow(t);
        } else {
            UNTIL_FULL(p, 1, branch(t, dim, false, true, last, i, passed));
        }
        t->work += (p->done - before) << dim.level_bits;
        if (p->done < p->count || stage == last || t->work > t->budget)
            return;
        *p = enter(t, p->next, p->passed);
    }
}

STBC_INLINE void screen_pool(tree* t, shape dim, progress* p)
{
    const int n_outer = dim.n - dim.n_inner, half = first_groups(dim), before = p->done;
    int members = group_start(t, dim, half);
    if (p->stage == n_outer || half == dim.n_groups) {
        const int next = p->next = half == dim.n_groups ? last_stage(dim) : n_outer + 1;
        UNTIL_FULL(p, screen_width(dim), screen(t, dim, n_outer, next, 0, half, i, passed));
    } else {
        p->next = last_stage(dim);
        members = dim.n_inner - members;
        UNTIL_FULL(p, screen_width(dim),
                   screen(t, dim, n_outer + 1, last_stage(dim), half, dim.n_groups, i, passed));
    }
    t->work += (int64_t)(p->done - before) * members;
}

/* Each is a function of its own, so that it has all the registers. */
#define APART static __attribute__((noinline))

APART void run_branch(tree* t, progress* p) { IN_ROUND(t, branch_pools, p); }

APART void run_screen(tree* t, progress* p) { IN_ROUND(t, screen_pool, p); }

APART void run_collect(tree* t, int stage, int count)
{
    IN_ROUND(t, collect, &t->pools[stage], stage == last_stage(dim), count);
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
    narrow(t);
}

/* Only a codeword that goes alone can take long. Stopping takes its budget away. */
static bool is_stopped(tree* t)
{
    if (t->work < t->next_poll || t->lane == SHARED)
        return false;
    t->next_poll = t->work + WORK_BETWEEN_POLLS;
    if (stbc_stop_poll(t->stop))
        t->budget = -1;
    return t->budget < 0;
}

void tree_run_stage(tree* t, int stage, int count)
{
    /* Solving a group of one costs no more than its bound. */
    const int n_outer = t->plan->n_outer;
    const int last = t->shape.size == 1 && !t->soft ? n_outer : last_stage(t->shape);
    while (count > 0) {
        progress p = enter(t, stage, count);
        if (stage >= last) {
            finish(t, stage, count);
            return;
        }
        for (;;) {
            if (p.stage < n_outer)
                run_branch(t, &p);
            else
                run_screen(t, &p);
            if (t->work > t->budget || is_stopped(t))
                return;
            if (p.done == p.count)
                break;
            tree_run_stage(t, p.next, p.passed);
        }
        stage = p.next;
        count = p.passed;
    }
}

STBC_INLINE void tabulate_centres(tree* t, shape dim)
{
    if (!has_tables(dim))
        return;
    STBC_UNROLL
    for (int digit = 0; digit < n_digits(dim); digit++) {
        const vi path = vi_iota() << (digit + 1) * LANE_BITS;
        const int low = dim.n_inner + digit * LANE_BITS / dim.level_bits;
        const int high =
            STBC_MIN(dim.n_inner + ((digit + 1) * LANE_BITS - 1) / dim.level_bits, dim.n - 1);
        for (int k = 0; k < dim.n; k++) {
            vf part = digit ? v_set(0) : of_codeword(dim, &t->centre[k], &path);
            for (int j = low; j <= high; j++)
                if (j > k)
                    part -= of_codeword(dim, &t->u[k * dim.n + j], &path) *
                            level_on_path(t, dim, &path, j);
            t->centre_part[k][digit] = part;
        }
    }
}

void tree_go_alone(tree* t, int lane)
{
    t->lane = lane;
    t->own = (const char*)t + lane * sizeof(float);
    WITH_SHAPE(t, tabulate_centres(t, in_lane(t, dim)))
}
