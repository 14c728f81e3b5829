/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The work on one block, in single precision. Each lane may be at a block of its own. */
#ifndef STBC_DECODE_ENUMERATE_BLOCK_H
#define STBC_DECODE_ENUMERATE_BLOCK_H

#include "decode/enumerate/enumerate.h"

/* The sizes of the search; constants where the caller can make them so. */
typedef struct {
    int n_pairs, n_low, n_high;
} shape;

/* A pair's rows, once turned. */
typedef struct {
    vf u_factor[STBC_MAX_ENUMERATED], v_factor[STBC_MAX_ENUMERATED], coupling;
    vi turn;         /* the sign bit of G_01 */
    vf u, v;         /* in the current block, without the low signs */
    vf score[TABLE]; /* what it adds to each score of the block; kept for LLRs only */
} pair;

/* The best scores so far with a pair's signs ++, --, +- and -+, the last two less G_01. */
typedef struct {
    vf plus_plus, minus_minus, plus_minus, minus_plus;
} pair_bests;

STBC_INLINE void swap_if_turned(const pair* p, vf u, vf v, vf* new_u, vf* new_v)
{
    const vmask kept = vi_eq(p->turn, vi_set(0));
    *new_u = v_select(kept, u, v);
    *new_v = v_select(kept, v, u);
}

STBC_INLINE void turn_pair(pair* restrict p, const vf* u_factor, const vf* v_factor, shape dim)
{
    p->turn = v_sign_bit(v_factor[COUPLING]);
    p->coupling = v_abs(v_factor[COUPLING]);
    STBC_UNROLL
    for (int j = 0; j < dim.n_low + dim.n_high; j++)
        swap_if_turned(p, u_factor[j], v_factor[j], &p->u_factor[j], &p->v_factor[j]);
}

STBC_INLINE vf sign_of(vmask positive) { return v_select(positive, v_set(1), v_set(-1)); }

/* start + sum_j sign[j] factor[j], for j from `first` to n - 1. */
STBC_INLINE vf add_signs(vf start, const vf* sign, const vf* factor, int first, int n)
{
    STBC_UNROLL
    for (int j = first; j < n; j++)
        start += sign[j] * factor[j];
    return start;
}

STBC_INLINE vf pair_score(vf u, vf v, vf coupling)
{
#if LANES == 16
    return _mm512_range_ps(u, v_abs(v) * v_opaque(1) + coupling, 0xb);
#else
    return v_max(v_abs(u), v_abs(v) * v_opaque(1) + coupling);
#endif
}

/* The best score of each value of the low signs, in the block whose high signs are `high`. */
STBC_INLINE void score_block(const rows* all, pair* restrict pairs, shape dim, const vmask* high,
                             bool for_llrs, vf* restrict score)
{
    const vf* constant = all->constant + 2 * dim.n_pairs;
    const row_factors* factor = all->factor + 2 * dim.n_pairs;
    vf sign[HALF] = {{0}}, linear[HALF] = {{0}}, start = {0};
    STBC_UNROLL
    for (int j = 0; j < dim.n_high; j++)
        sign[j] = sign_of(high[j]);
    STBC_UNROLL
    for (int j = 0; j < dim.n_high; j++)
        start += sign[j] *
                 add_signs(constant[HALF + j], sign, factor[HALF + j] + HALF, j + 1, dim.n_high);
    STBC_UNROLL
    for (int l = 0; l < dim.n_low; l++)
        linear[l] = add_signs(constant[l], sign, factor[l] + HALF, 0, dim.n_high);
    tabulate_quadratic(start, linear, factor, 0, dim.n_low, score);

    STBC_ROLLED
    for (int k = 0; k < dim.n_pairs; k++) {
        pair* p = &pairs[k];
        vf u[TABLE], v[TABLE];
        swap_if_turned(p, all->constant[2 * k], all->constant[2 * k + 1], u, v);
        p->u = add_signs(u[0], sign, p->u_factor + HALF, 0, dim.n_high);
        p->v = add_signs(v[0], sign, p->v_factor + HALF, 0, dim.n_high);
        const vf two = v_opaque(2), coupling = p->coupling;
        u[0] = p->u;
        v[0] = p->v;
        STBC_UNROLL
        for (int j = 0; j < dim.n_low; j++) {
            u[0] -= p->u_factor[j];
            v[0] -= p->v_factor[j];
        }
        /* As tabulate(), but each entry is used at once, while it is in a register. */
        STBC_UNROLL
        for (int i = 0; i < 1 << dim.n_low; i++) {
            if (i) {
                u[i] = u[i & (i - 1)] + two * p->u_factor[__builtin_ctz(i)];
                v[i] = v[i & (i - 1)] + two * p->v_factor[__builtin_ctz(i)];
            }
            const vf own = pair_score(u[i], v[i], coupling);
            score[i] += own;
            if (for_llrs)
                p->score[i] = own;
        }
    }
}

/* The best of 2^n scores, and its signs. */
STBC_INLINE vf find_best(const vf* score, int n, vmask* positive)
{
    vf tree[2 * TABLE]; /* tree[2^j + i] is the best whose first j signs are i */
    STBC_UNROLL
    for (int i = 0; i < 1 << n; i++)
        tree[(1 << n) + i] = score[i];
    STBC_UNROLL
    for (int j = n - 1; j >= 0; j--) {
        STBC_UNROLL
        for (int i = 0; i < 1 << j; i++)
            tree[(1 << j) + i] = v_max(tree[(2 << j) + i], tree[(3 << j) + i]);
    }
    STBC_UNROLL
    for (int j = 0; j < n; j++) {
        vf* with_plus = tree + (3 << j);
        STBC_UNROLL
        for (int l = 0; l < j; l++) {
            STBC_UNROLL
            for (int i = 0; i < 1 << (j - l - 1); i++)
                with_plus[i] = v_select(positive[l], with_plus[2 * i + 1], with_plus[2 * i]);
        }
        positive[j] = v_le(tree[1], with_plus[0]);
    }
    return tree[1];
}

/* The sign bits of a pair's best signs, given the block's low signs. */
STBC_INLINE void decide_pair(const pair* p, const vf* sign, int n_low, vi* first, vi* second)
{
    const vf u = add_signs(p->u, sign, p->u_factor, 0, n_low);
    const vf v = add_signs(p->v, sign, p->v_factor, 0, n_low);
    const vmask alike = v_le(v_abs(v) + p->coupling, v_abs(u));
    *first = v_sign_bit(v_select(alike, u, v));
    *second = v_sign_bit(v_select(alike, u, -v)) ^ p->turn;
}

/* The largest of x[i] + sum_j weight factor[j] over the bits j set in i, for i < 2^n. */
STBC_INLINE vf largest_tilted(const vf* x, int n, vf weight, const vf* factor)
{
    vf partial[HALF + 1]; /* [j]: the largest of the last 2^j entries that await as many more */
    STBC_UNROLL
    for (int i = 0; i < 1 << n; i++) {
        vf top = x[i];
        STBC_UNROLL
        for (int j = 0; j < __builtin_ctz(~i); j++)
            top = v_max(partial[j], factor ? top + weight * factor[j] : top);
        partial[__builtin_ctz(~i)] = top;
    }
    return partial[n];
}

STBC_INLINE vf largest(const vf* x, int n) { return largest_tilted(x, n, v_set(0), NULL); }

/* Within the current block, whose scores are `score`. */
STBC_INLINE pair_bests find_pair_bests(const pair* p, const vf* score, int n_low)
{
    const vf two = v_opaque(2);
    vf others[TABLE], u = p->u, v = p->v;
    STBC_UNROLL
    for (int i = 0; i < 1 << n_low; i++)
        others[i] = score[i] - v_opaque(1) * p->score[i];
    STBC_UNROLL
    for (int j = 0; j < n_low; j++) {
        u -= p->u_factor[j];
        v -= p->v_factor[j];
    }
    return (pair_bests){largest_tilted(others, n_low, two, p->u_factor) + u,
                        largest_tilted(others, n_low, v_opaque(-2), p->u_factor) - u,
                        largest_tilted(others, n_low, two, p->v_factor) + v,
                        largest_tilted(others, n_low, v_opaque(-2), p->v_factor) - v};
}

/* best[j] holds the best of 2^n scores with sign j at -1 and at +1. Returns the best of all.
 * `score` is overwritten. */
STBC_INLINE vf find_sign_bests(vf* score, int n, vf best[][2])
{
    STBC_UNROLL
    for (int j = n - 1; j >= 0; j--) {
        best[j][0] = largest(score, j);
        best[j][1] = largest(score + (1 << j), j);
        STBC_UNROLL
        for (int i = 0; i < 1 << j; i++)
            score[i] = v_max(score[i], score[i + (1 << j)]);
    }
    return score[0];
}

#endif
