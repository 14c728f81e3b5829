/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The enumeration engine's work on a batch. See enumerate.h. */
#include "decode/enumerate/block.h"

#define ALL_BLOCKS ((1 << TABLE) - 1)

/* For LLRs, the screen takes about the time of this many blocks. After it has saved fewer, some
 * batches go without it, which changes no result. */
#define SCREEN_COST 4
#define SCREEN_PAUSE 15

typedef struct {
    batch batch;
    rows rows;
    pair pairs[MAX_PAIRS];
    int pause; /* the batches left that go without the screen */
} state;

/* Takes each lane's first block out of the set, and gives its high signs. A lane that has none left
 * gets block 0, which it has either scored before or cannot use. */
STBC_INLINE void take_block(vi* blocks, shape dim, vmask* high)
{
    static const int with_minus[HALF] = {0x5555, 0x3333, 0x0f0f, 0x00ff};
    const vi first = *blocks & -*blocks;
    *blocks ^= first;
    STBC_UNROLL
    for (int j = 0; j < dim.n_high; j++)
        high[j] = ~vi_eq(first & ~with_minus[j], vi_set(0));
}

STBC_INLINE bool any_left(vi blocks, shape dim)
{
    return dim.n_high && v_any(~vi_eq(blocks, vi_set(0)));
}

STBC_INLINE vi blocks_within(const state* s, shape dim, vf slack)
{
    return vi_select(s->batch.valid, screen_blocks(&s->rows, dim.n_pairs, slack), vi_set(0));
}

/* The bits of the best codeword, the first of them highest. */
STBC_INLINE vu decide(state* s, const stbc_plan* plan, shape dim)
{
    vi blocks = dim.n_high ? blocks_within(s, dim, v_set(0)) : vi_set(0);
    vf best = v_set(-INFINITY);
    vu best_minuses = {0}; /* bit 31 - k is set where coordinate k is -1 */
    do {
        vmask positive[STBC_MAX_ENUMERATED];
        vf score[TABLE], sign[HALF] = {{0}};
        take_block(&blocks, dim, positive + HALF);
        score_block(&s->rows, s->pairs, dim, positive + HALF, false, score);
        const vf top = find_best(score, dim.n_low, positive);

        vu minuses = {0};
        STBC_UNROLL
        for (int j = 0; j < dim.n_low + dim.n_high; j++)
            minuses |= (vu)vi_select(positive[j], vi_set(0), vi_set(INT32_MIN)) >>
                       plan->coordinate[plan->n_inner + j];
        STBC_UNROLL
        for (int j = 0; j < dim.n_low; j++)
            sign[j] = sign_of(positive[j]);
        STBC_ROLLED
        for (int p = 0; p < dim.n_pairs; p++) {
            vi first, second;
            decide_pair(&s->pairs[p], sign, dim.n_low, &first, &second);
            minuses |= (vu)first >> plan->pair[p][0] | (vu)second >> plan->pair[p][1];
        }
        best_minuses =
            dim.n_high ? (vu)vi_select(v_lt(best, top), (vi)minuses, (vi)best_minuses) : minuses;
        best = v_max(best, top);
    } while (any_left(blocks, dim));
    return ~best_minuses >> (32 - plan->n);
}

/* The best scores so far with each value of each pair, and of each outer sign. */
typedef struct {
    pair_bests pair[MAX_PAIRS];
    vf sign[STBC_MAX_ENUMERATED][2];
} bests;

STBC_INLINE void keep_best(vf* best, vf score, shape dim)
{
    *best = dim.n_high ? v_max(*best, score) : score;
}

STBC_INLINE void visit_block(state* s, shape dim, const vmask* high, bests* restrict best)
{
    vf score[TABLE], low[HALF][2];
    score_block(&s->rows, s->pairs, dim, high, true, score);
    STBC_ROLLED
    for (int p = 0; p < dim.n_pairs; p++) {
        const pair_bests here = find_pair_bests(&s->pairs[p], score, dim.n_low);
        keep_best(&best->pair[p].plus_plus, here.plus_plus, dim);
        keep_best(&best->pair[p].minus_minus, here.minus_minus, dim);
        keep_best(&best->pair[p].plus_minus, here.plus_minus, dim);
        keep_best(&best->pair[p].minus_plus, here.minus_plus, dim);
    }
    const vf top = find_sign_bests(score, dim.n_low, low);
    STBC_UNROLL
    for (int j = 0; j < dim.n_low; j++) {
        keep_best(&best->sign[j][0], low[j][0], dim);
        keep_best(&best->sign[j][1], low[j][1], dim);
    }
    STBC_UNROLL
    for (int j = 0; j < dim.n_high; j++) {
        keep_best(&best->sign[HALF + j][0], v_select(high[j], v_set(-STBC_HUGE), top), dim);
        keep_best(&best->sign[HALF + j][1], v_select(high[j], top, v_set(-STBC_HUGE)), dim);
    }
}

/* Exact up to `slack`. A larger margin may come out larger still. */
STBC_INLINE void find_margins(state* s, const stbc_plan* plan, shape dim, vf slack, vf* margin)
{
    const vf none = v_set(-STBC_HUGE);
    bests best;
    for (int p = 0; dim.n_high && p < dim.n_pairs; p++)
        best.pair[p] = (pair_bests){none, none, none, none};
    for (int j = 0; dim.n_high && j < STBC_MAX_ENUMERATED; j++)
        best.sign[j][0] = best.sign[j][1] = none;

    vi blocks = dim.n_high && !s->pause ? blocks_within(s, dim, slack) : vi_set(ALL_BLOCKS);
    int saved = TABLE;
    do {
        vmask high[HALF];
        take_block(&blocks, dim, high);
        visit_block(s, dim, high, &best);
        saved--;
    } while (any_left(blocks, dim));
    s->pause = s->pause ? s->pause - 1 : saved < SCREEN_COST ? SCREEN_PAUSE : 0;

    for (int p = 0; p < dim.n_pairs; p++) {
        const pair_bests* b = &best.pair[p];
        const vf plus_minus = b->plus_minus + s->pairs[p].coupling;
        const vf minus_plus = b->minus_plus + s->pairs[p].coupling;
        const vf second = v_max(b->plus_plus, minus_plus) - v_max(b->minus_minus, plus_minus);
        margin[plan->pair[p][0]] =
            v_max(b->plus_plus, plus_minus) - v_max(b->minus_minus, minus_plus);
        margin[plan->pair[p][1]] = (vf)((vi)second ^ s->pairs[p].turn);
    }
    STBC_UNROLL
    for (int j = 0; j < dim.n_low + dim.n_high; j++)
        margin[plan->coordinate[plan->n_inner + j]] = best.sign[j][1] - best.sign[j][0];
}

/* Adds the priors to the rows' constants, and leaves them in `prior` as margins. Each is first cut
 * down to the most that its sign can change the score; see batch_scale_priors(). Returns the
 * largest magnitude. */
STBC_INLINE vf add_priors(state* s, const stbc_plan* plan, shape dim, vf* prior)
{
    const int n_outer = dim.n_low + dim.n_high, n_inner = 2 * dim.n_pairs;
    rows* all = &s->rows;
    const vf noise_var = s->batch.noise_var;
    vf pull[STBC_MAX_ENUMERATED], strongest = {0};
    STBC_UNROLL
    for (int j = 0; j < n_outer; j++)
        pull[j] = v_abs(all->constant[n_inner + j]);
    STBC_ROLLED
    for (int r = 0; r < n_inner; r += 2) {
        vf reach = v_abs(all->constant[r]) + v_abs(all->constant[r + 1]) + s->pairs[r / 2].coupling;
        STBC_UNROLL
        for (int j = 0; j < n_outer; j++) {
            const vf u = v_abs(all->factor[r][j]), v = v_abs(all->factor[r + 1][j]);
            reach += u + v;
            pull[j] += v_max(u, v);
        }
        reach *= 1.01f;
        vf *first = prior + plan->pair[r / 2][0], *second = prior + plan->pair[r / 2][1];
        const vf a = v_clamp(*first * noise_var, -reach, reach);
        const vf b = v_clamp(*second * noise_var, -reach, reach);
        *first = a;
        *second = b;
        all->constant[r] += 0.5f * (a + b);
        all->constant[r + 1] += 0.5f * (a - b);
        strongest = v_max(strongest, v_max(v_abs(a), v_abs(b)));
    }
    STBC_UNROLL
    for (int l = 0; l < n_outer; l++) {
        STBC_UNROLL
        for (int j = l + 1; j < n_outer; j++) {
            pull[l] += v_abs(all->factor[n_inner + l][j]);
            pull[j] += v_abs(all->factor[n_inner + l][j]);
        }
        vf* own = prior + plan->coordinate[plan->n_inner + l];
        *own = v_clamp(*own * noise_var, -2.02f * pull[l], 2.02f * pull[l]);
        all->constant[n_inner + l] += 0.5f * *own;
        strongest = v_max(strongest, v_abs(*own));
    }
    return strongest;
}

STBC_INLINE void write_llrs(state* s, const stbc_plan* plan, shape dim, stbc_chunk* chunk)
{
    vf prior[STBC_MAX_COORDINATES], margin[STBC_MAX_COORDINATES];
    vf slack = batch_slack(&s->batch, chunk);
    if (chunk->priors) {
        batch_load_priors(&s->batch, plan, chunk, prior);
        /* A bit's own prior does not count against its rival, which may lie that much lower. */
        slack += add_priors(s, plan, dim, prior);
    }
    find_margins(s, plan, dim, slack, margin);
    for (int k = 0; chunk->priors && k < plan->n; k++)
        margin[k] -= prior[k];
    batch_store_llrs(&s->batch, plan, margin, no_lanes(), chunk);
}

STBC_INLINE void run_shape(state* s, const stbc_plan* plan, stbc_chunk* chunk, int n_low,
                           int n_high)
{
    const shape dim = {plan->n_pairs, n_low, n_high};
    rows* all = &s->rows;
    for (int offset = 0; offset < chunk->n; offset += LANES) {
        if (batch_load(&s->batch, plan, chunk, offset, (vf*)all->factor, all->constant))
            STBC_ROLLED
        for (int p = 0; p < dim.n_pairs; p++)
            turn_pair(&s->pairs[p], all->factor[2 * p], all->factor[2 * p + 1], dim);
        if (chunk->llr) {
            write_llrs(s, plan, dim, chunk);
        } else {
            batch_store_word(&s->batch, 0, decide(s, plan, dim), chunk);
            batch_store_outcomes(&s->batch, no_lanes(), chunk);
        }
    }
    chunk->hypotheses += (uint64_t)chunk->n * 2 * dim.n_pairs << plan->n_outer;
}

static void run(void* s, const stbc_plan* plan, stbc_chunk* chunk)
{
    if (plan->n_outer == 0)
        run_shape(s, plan, chunk, 0, 0);
    else if (plan->n_outer == 2)
        run_shape(s, plan, chunk, 2, 0);
    else if (plan->n_outer == HALF)
        run_shape(s, plan, chunk, HALF, 0);
    else
        run_shape(s, plan, chunk, HALF, HALF);
}

const stbc_engine STBC_KERNEL(stbc_enumerate_engine) = {sizeof(state), run};
