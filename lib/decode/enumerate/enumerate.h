/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Exact ML for one bit per coordinate, by trying the values of the outer coordinates.
 *
 * With signs x = 2 h, ML maximises the score z'x - sum_{k<l} G_kl x_k x_l / 2. Fix the outer signs,
 * and let b_k be what then multiplies an inner x_k. For a pair of inner coordinates with
 * u = b_0 + b_1 and v = b_0 - b_1, the signs ++, --, +- and -+ score u, -u, v + G_01 and -v + G_01,
 * but for a constant. So the pair adds max(|u|, |v| + G_01).
 *
 * A row is one of u, v, or the factor of an outer sign. The signal map gives its constant part. The
 * channel map gives its factor for each outer sign (for an outer row, the later signs only), and
 * then G_01.
 *
 * The first HALF outer signs are the low ones, and any others the high ones. A block is all values
 * of the low signs with one value of the high signs; block.h scores it. Where there are high signs,
 * a screen in 16-bit integers first rules out the blocks that cannot matter.
 *
 * Where G_01 < 0, the pair's second sign is turned round. That swaps u and v and makes G_01
 * positive, so the maximum is one of magnitudes, for which AVX-512 has an instruction. */
#ifndef STBC_DECODE_ENUMERATE_H
#define STBC_DECODE_ENUMERATE_H

#include "decode/batch.h"

#define screen_blocks STBC_KERNEL(stbc_screen_blocks)

#define HALF (STBC_MAX_ENUMERATED / 2)
#define TABLE (1 << HALF)
#define MAX_PAIRS (STBC_MAX_COORDINATES / 2)
#define MAX_ROWS (STBC_MAX_COORDINATES + 1) /* the maps may write one past the last */
#define COUPLING STBC_MAX_ENUMERATED        /* where G_01 is among the factors of row v */

typedef vf row_factors[STBC_MAX_ENUMERATED + 1];

/* The rows u and v of each pair, and then the outer ones. */
typedef struct {
    vf constant[MAX_ROWS];
    row_factors factor[MAX_ROWS];
} rows;

/* For STBC_MAX_ENUMERATED outer signs. Bit i of the result is clear only if every score with the
 * high signs i lies more than `slack` below the best, and would in single precision too. */
vi screen_blocks(const rows* all, int n_pairs, vf slack);

/* table[i] = start + sum_j x_j factor[j], where x_j is +1 if bit j of i is set, else -1. */
STBC_INLINE void tabulate(vf start, const vf* factor, int n, vf* restrict table)
{
    const vf two = v_opaque(2);
    STBC_UNROLL
    for (int j = 0; j < n; j++)
        start -= factor[j];
    table[0] = start;
    STBC_UNROLL
    for (int i = 1; i < 1 << n; i++)
        table[i] = table[i & (i - 1)] + two * factor[__builtin_ctz(i)];
}

/* table[i] = start + sum_j x_j linear[j] + sum_{l<j} x_l x_j product[l][first + j], for n signs. */
STBC_INLINE void tabulate_quadratic(vf start, const vf* linear, const row_factors* product,
                                    int first, int n, vf* restrict table)
{
    const vf two = v_opaque(2);
    vf slope[HALF]; /* of sign j, from itself and the later signs while those are -1 */
    STBC_UNROLL
    for (int j = 0; j < n; j++) {
        slope[j] = linear[j];
        STBC_UNROLL
        for (int l = j + 1; l < n; l++)
            slope[j] -= product[j][first + l];
        start -= slope[j];
    }
    table[0] = start;
    STBC_UNROLL
    for (int j = 0; j < n; j++) {
        vf column[HALF] = {{0}}, step[TABLE / 2];
        STBC_UNROLL
        for (int l = 0; l < j; l++)
            column[l] = product[l][first + j];
        tabulate(slope[j], column, j, step);
        STBC_UNROLL
        for (int i = 0; i < 1 << j; i++)
            table[i + (1 << j)] = table[i] + two * step[i];
    }
}

#endif
