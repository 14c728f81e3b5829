/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The best score of every block, roughly, in 16-bit integers. A lane holds two of them: that with
 * the last sign at -1 in its low half, and that with +1 in its high half.
 *
 * The rows are scaled so that no score overflows, and rounded. All that follows is exact, so a
 * score is off by at most half a unit for each rounded number in it.
 *
 * Write a pair's rows as u = U + u' and v = V + v', where u' and v' are the terms of the low signs.
 * Then the pair adds
 *     U - u' + max(2 u', -2 U, (G_01 + V - U) + (u' + v'), (G_01 - V - U) + (u' - v')).
 * The first two terms join the outer score, and the rest takes two additions and three maxima. */
#include "decode/enumerate/enumerate.h"

#define LAST (STBC_MAX_ENUMERATED - 1)
#define STEPS (TABLE / 2) /* the values of HALF - 1 signs */
#define FULL_SCALE 32000  /* leaves room below 2^15 for the rounding */

/* A pair's low tables cover the values whose last low sign is -1; the others are their negatives.
 */
typedef struct {
    vs twice_u[STEPS], sum[STEPS], difference[STEPS];
    vs u[STEPS], v[STEPS]; /* U and V */
    vs coupling;
} pair_tables;

typedef struct {
    vs low_score[TABLE], high_score[STEPS];
    vs low_row[HALF][STEPS]; /* the factor of each low sign */
    pair_tables pairs[MAX_PAIRS];
} tables;

STBC_INLINE vf size_of_row(const rows* all, int r, int first)
{
    vf size = v_abs(all->constant[r]);
    STBC_UNROLL
    for (int j = first; j < STBC_MAX_ENUMERATED; j++)
        size += v_abs(all->factor[r][j]);
    return size;
}

/* No score is larger in magnitude, nor is any argument of a pair's maximum. */
STBC_INLINE vf find_bound(const rows* all, int n_pairs)
{
    vf sum = {0}, largest = v_set(1 / STBC_HUGE);
    STBC_ROLLED
    for (int r = 0; r < 2 * n_pairs; r += 2) {
        const vf size = v_max(size_of_row(all, r, 0),
                              size_of_row(all, r + 1, 0) + v_abs(all->factor[r + 1][COUPLING]));
        sum += size;
        largest = v_max(largest, size);
    }
    STBC_UNROLL
    for (int l = 0; l < STBC_MAX_ENUMERATED; l++)
        sum += size_of_row(all, 2 * n_pairs + l, l + 1);
    return v_max(sum, 2 * largest);
}

/* The nearest integers to low * scale and high * scale, from the ends of their mantissas. */
STBC_INLINE vs round_halves(vf low, vf high, vf scale)
{
    return (vs)(((vu)(low * scale + 0x1.8p23f) & 0xffff) | (vu)(high * scale + 0x1.8p23f) << 16);
}

STBC_INLINE vs round_both(vf x, vf scale) { return round_halves(x, x, scale); }

/* table[i] = start + sum_j x_j factor[j], over n signs. */
STBC_INLINE void tabulate_halves(vs start, const vs* factor, int n, vs* restrict table)
{
    STBC_UNROLL
    for (int j = 0; j < n; j++)
        start -= factor[j];
    table[0] = start;
    STBC_UNROLL
    for (int i = 1; i < 1 << n; i++)
        table[i] = table[i & (i - 1)] + (factor[__builtin_ctz(i)] + factor[__builtin_ctz(i)]);
}

/* Row r without its low signs, for each value of the high ones. */
STBC_INLINE void tabulate_high(const rows* all, int r, vf scale, vs* restrict table)
{
    const vf constant = all->constant[r], last = all->factor[r][LAST];
    vs factor[HALF - 1];
    STBC_UNROLL
    for (int j = 0; j < HALF - 1; j++)
        factor[j] = round_both(all->factor[r][HALF + j], scale);
    tabulate_halves(round_halves(constant - last, constant + last, scale), factor, HALF - 1, table);
}

/* Also takes the factors of u' from `low_linear`. */
STBC_INLINE void tabulate_pair(const rows* all, int r, vf scale, pair_tables* restrict pair,
                               vs* low_linear)
{
    vs sum[HALF], difference[HALF];
    STBC_UNROLL
    for (int j = 0; j < HALF; j++) {
        const vs u = round_both(all->factor[r][j], scale);
        const vs v = round_both(all->factor[r + 1][j], scale);
        sum[j] = u + v;
        difference[j] = u - v;
        low_linear[j] -= u;
    }
    tabulate_halves(-sum[HALF - 1], sum, HALF - 1, pair->sum);
    tabulate_halves(-difference[HALF - 1], difference, HALF - 1, pair->difference);
    STBC_UNROLL
    for (int i = 0; i < STEPS; i++)
        pair->twice_u[i] = pair->sum[i] + pair->difference[i];
    tabulate_high(all, r, scale, pair->u);
    tabulate_high(all, r + 1, scale, pair->v);
    pair->coupling = round_both(all->factor[r + 1][COUPLING], scale);
}

STBC_INLINE void fill_tables(const rows* all, int n_pairs, vf scale, tables* restrict t)
{
    const int outer = 2 * n_pairs;
    vs low_linear[HALF] = {{0}};
    STBC_ROLLED
    for (int p = 0; p < n_pairs; p++)
        tabulate_pair(all, 2 * p, scale, &t->pairs[p], low_linear);
    for (int l = 0; l < HALF; l++)
        tabulate_high(all, outer + l, scale, t->low_row[l]);

    const vf none[HALF] = {{0}};
    vf score[TABLE];
    tabulate_halves((vs){0}, low_linear, HALF, t->low_score);
    tabulate_quadratic(v_set(0), none, all->factor + outer, 0, HALF, score);
    STBC_UNROLL
    for (int i = 0; i < STEPS; i++) {
        const vs products = round_both(score[i], scale); /* the same for the opposite signs */
        t->low_score[i] += products;
        t->low_score[TABLE - 1 - i] += products;
    }
    tabulate_quadratic(v_set(0), all->constant + outer + HALF, all->factor + outer + HALF, HALF,
                       HALF, score);
    STBC_UNROLL
    for (int i = 0; i < STEPS; i++)
        t->high_score[i] = round_halves(score[i], score[STEPS + i], scale);
}

STBC_INLINE vs best_of_block(const tables* t, int n_pairs, int high)
{
    vs factor[HALF], score[TABLE], common = t->high_score[high];
    STBC_UNROLL
    for (int l = 0; l < HALF; l++)
        factor[l] = t->low_row[l][high];
    STBC_ROLLED
    for (int p = 0; p < n_pairs; p++)
        common += t->pairs[p].u[high];
    tabulate_halves(common, factor, HALF, score);

    STBC_ROLLED
    for (int p = 0; p < n_pairs; p++) {
        const pair_tables* pair = &t->pairs[p];
        const vs u = pair->u[high], v = pair->v[high], twice_u = u + u, minus_twice_u = -twice_u;
        const vs plus_v = pair->coupling - u + v, minus_v = pair->coupling - u - v;
        STBC_UNROLL
        for (int i = 0; i < STEPS; i++) {
            const vs sum = pair->sum[i], difference = pair->difference[i];
            score[i] += vs_max(vs_max(pair->twice_u[i], minus_twice_u),
                               vs_max(sum + plus_v, difference + minus_v));
            score[TABLE - 1 - i] -= vs_min(vs_min(pair->twice_u[i], twice_u),
                                           vs_min(sum - plus_v, difference - minus_v));
        }
    }
    STBC_UNROLL
    for (int i = 0; i < TABLE; i++)
        score[i] += t->low_score[i];
    STBC_UNROLL
    for (int i = TABLE - 1; i > 0; i--)
        score[i & (i - 1)] = vs_max(score[i & (i - 1)], score[i]);
    return score[0];
}

vi screen_blocks(const rows* all, int n_pairs, vf slack)
{
    const vf bound = find_bound(all, n_pairs), scale = FULL_SCALE / bound;
    tables t;
    fill_tables(all, n_pairs, scale, &t);

    vs top[STEPS], best = (vs)vi_set(INT32_MIN | 0x8000);
    STBC_ROLLED
    for (int high = 0; high < STEPS; high++) {
        top[high] = best_of_block(&t, n_pairs, high);
        best = vs_max(best, top[high]);
    }
    best = vs_max(best, (vs)((vu)best << 16));

    /* A score holds two entries of the outer tables, HALF rounded numbers for each low sign, and
     * 2 HALF + 1 for each pair. Two scores are compared, so each number may cost a whole unit.
     * Rounding to single precision, here and in the blocks, stays below two units. */
    const int error = 2 + HALF * HALF + (2 * HALF + 1) * n_pairs + 2;
    const vf lowest = v_from_int((vi)best >> 16) - v_min(slack, 2 * bound) * scale - (float)error;
    const vs too_low = round_both(v_max(lowest - 1, v_set(INT16_MIN)), v_set(1));
    vu blocks = {0};
    STBC_UNROLL
    for (int high = 0; high < STEPS; high++)
        blocks |= (vu)vs_less(too_low, top[high]) & 0x1000001u << high;
    return (vi)((blocks | blocks >> 16) & 0xffff);
}
