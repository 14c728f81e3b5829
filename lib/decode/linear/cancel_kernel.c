/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Soft interference cancellation with an MMSE filter (MMSE-PIC; Studer, Fateh and Seethaler, 2011).
 * It is not ML. Each coordinate is demapped alone, after the means of the others are taken away and
 * what remains of them is filtered as Gaussian noise.
 *
 * With G and z of plan.h, the coordinates' means m and variances v, and ridges d_k = N0 / (2 v_k),
 * one inverse P = (G + diag d)^-1 serves all coordinates. Level h of coordinate k has the metric
 *     g h^2 - 2 (g m_k + (P r)_k / P_kk) h,   where r = z - G m and g = (1 - d_k P_kk) / P_kk.
 *
 * Factorise G + diag d = L D L'. Each pivot is D_k = e_k + d_k, with e_k what elimination leaves of
 * G_kk. Then P_kk = 1 / D_k + t_k, with t_k = sum_{j>k} (L^-1)_jk^2 / D_j, and
 *     1 - d_k P_kk = e_k / D_k - d_k t_k.
 * That form stays accurate in single precision when d_k is huge, as for known bits.
 *
 * Matrices are held in square tiles that fit the registers. Tiles between the code's groups are
 * zero in G, L and L^-1, and are skipped. */
#include "core/memory.h"
#include "decode/batch.h"
#include "decode/linear/linear.h"
#include "decode/linear/soft_symbols.h"

#define TILE STBC_TILE
#define MAX_TILES (STBC_MAX_COORDINATES / TILE)
#define EACH(i)                                                                                    \
    STBC_UNROLL                                                                                    \
    for (int i = 0; i < TILE; i++) /* NOLINT(bugprone-macro-parentheses) */

/* Of G's mean diagonal. A smaller ridge would be lost in G's rounding if H is singular, so N0 is
 * raised to give this one. The SNR is thereby capped near 50 dB, and higher as bits become known.
 */
#define LEAST_RIDGE 0x1p-17f
#define LEAST_VARIANCE 0x1p-20f /* that counts towards that N0 */

/* Likewise. A larger ridge changes next to nothing, and would make products subnormal, which is
 * slow on some CPUs. */
#define MOST_RIDGE 0x1p18f

typedef vf tile[TILE][TILE];

/* All by position, and padded to whole tiles with zeros. */
typedef struct {
    batch batch;
    tile gram[MAX_TILES * (MAX_TILES + 1) / 2 + 1];
    vf z[STBC_MAX_COORDINATES + 1];
    vf mean[STBC_MAX_COORDINATES], ridge[STBC_MAX_COORDINATES];
    vf residual[STBC_MAX_COORDINATES];                /* r, then L^-1 r */
    vf share[STBC_MAX_COORDINATES];                   /* e / D */
    vf reciprocal[STBC_MAX_COORDINATES];              /* 1 / D */
    tile factor[MAX_TILES * (MAX_TILES + 1) / 2];     /* L', from the diagonal on */
    tile eliminated[MAX_TILES * (MAX_TILES + 1) / 2]; /* D L', beyond the diagonal's tiles */
    equaliser without_priors;
} state;

/* The next tile after `index` in its row that may not be zero. */
STBC_INLINE int next_coupled(const stbc_plan* plan, int index)
{
    return STBC_MAX(index + 1, plan->n_tiles_apart);
}

/* The tiles above the diagonal in this column that may not be zero. */
STBC_INLINE int coupled_above(const stbc_plan* plan, int column)
{
    return column < plan->n_tiles_apart ? 0 : column;
}

/* Sets the means and ridges, and raises the batch's N0 where need be. */
STBC_INLINE void set_ridges(state* s, const stbc_plan* plan, const vf* mean, const vf* variance)
{
    vf largest = v_set(LEAST_VARIANCE);
    for (int k = 0; k < plan->n; k++)
        largest = v_max(largest, variance[k]);
    const vf diagonal = v_select(s->batch.valid, s->batch.trace * plan->gain_per_trace, v_set(1));
    s->batch.noise_var = v_max(s->batch.noise_var, 2 * LEAST_RIDGE * diagonal * largest);

    const vf half = 0.5f * s->batch.noise_var;
    for (int p = 0; p < plan->n; p++) {
        s->mean[p] = mean[plan->coordinate[p]];
        s->ridge[p] = v_min(half / variance[plan->coordinate[p]], MOST_RIDGE * diagonal);
    }
    for (int p = plan->n; p < plan->n_tiles * TILE; p++)
        s->ridge[p] = v_set(1);
}

STBC_INLINE void cancel(state* s, const stbc_plan* plan)
{
    for (int row = 0; row < plan->n_tiles; row++) {
        vf r[TILE];
        tile* own = &s->gram[stbc_tile_index(row, row)];
        EACH (i) {
            r[i] = s->z[row * TILE + i];
            EACH (j)
                r[i] -= (*own)[STBC_MIN(i, j)][STBC_MAX(i, j)] * s->mean[row * TILE + j];
        }
        for (int other = 0; other < coupled_above(plan, row); other++)
            EACH (j)
                EACH (i)
                    r[i] -= s->gram[stbc_tile_index(other, row)][j][i] * s->mean[other * TILE + j];
        for (int other = next_coupled(plan, row); other < plan->n_tiles; other++)
            EACH (j)
                EACH (i)
                    r[i] -= s->gram[stbc_tile_index(row, other)][i][j] * s->mean[other * TILE + j];
        EACH (i)
            s->residual[row * TILE + i] = r[i];
    }
}

/* a -= left' right. On the diagonal, only the upper triangle. */
STBC_INLINE void subtract_product(tile a, tile left, tile right, bool diagonal)
{
    EACH (k)
        EACH (i)
            EACH (j)
                if (!diagonal || j >= i)
                    a[i][j] -= left[k][i] * right[k][j];
}

/* a = L^-1 a, for the L of a diagonal tile of the factor. */
STBC_INLINE void substitute(tile factor, tile a)
{
    EACH (k)
        EACH (i)
            EACH (j)
                if (i > k)
                    a[i][j] -= factor[k][i] * a[k][j];
}

STBC_INLINE void factorise_diagonal(state* s, const stbc_plan* plan, int row)
{
    const int own = stbc_tile_index(row, row), first = row * TILE;
    tile a;
    vf r[TILE];
    EACH (i) {
        r[i] = s->residual[first + i];
        EACH (j)
            a[i][j] = s->gram[own][i][j];
    }
    for (int above = 0; above < coupled_above(plan, row); above++) {
        const int at = stbc_tile_index(above, row);
        subtract_product(a, s->factor[at], s->eliminated[at], true);
        EACH (k)
            EACH (i)
                r[i] -= s->factor[at][k][i] * s->residual[above * TILE + k];
    }
    EACH (k) {
        const vf left = v_max(a[k][k], v_set(0)), reciprocal = 1 / (left + s->ridge[first + k]);
        s->reciprocal[first + k] = reciprocal;
        s->share[first + k] = left * reciprocal;
        s->residual[first + k] = r[k];
        EACH (i) {
            if (i <= k)
                continue;
            const vf l = s->factor[own][k][i] = a[k][i] * reciprocal;
            r[i] -= l * r[k];
            EACH (j)
                if (j >= i)
                    a[i][j] -= l * a[k][j];
        }
    }
}

STBC_INLINE void factorise_beside(state* s, const stbc_plan* plan, int row, int column)
{
    const int own = stbc_tile_index(row, column);
    tile a;
    EACH (i)
        EACH (j)
            a[i][j] = s->gram[own][i][j];
    for (int above = 0; above < coupled_above(plan, row); above++)
        subtract_product(a, s->factor[stbc_tile_index(above, row)],
                         s->eliminated[stbc_tile_index(above, column)], false);
    substitute(s->factor[stbc_tile_index(row, row)], a);
    EACH (i) {
        EACH (j) {
            s->eliminated[own][i][j] = a[i][j];
            s->factor[own][i][j] = a[i][j] * s->reciprocal[row * TILE + i];
        }
    }
}

/* Adds a tile of L^-1 to its columns' t and P r. On the diagonal, only what lies below it. */
STBC_INLINE void weigh(const state* s, int row, tile x, bool diagonal, vf* t, vf* filtered)
{
    EACH (i) {
        EACH (j) {
            if (diagonal && j >= i)
                continue;
            const vf weighted = x[i][j] * s->reciprocal[row * TILE + i];
            t[j] += weighted * x[i][j];
            filtered[j] += weighted * s->residual[row * TILE + i];
        }
    }
}

/* Works down one column of tiles of L^-1. Its positions' metrics are square h^2 - 2 linear h. */
STBC_INLINE void filter(state* s, const stbc_plan* plan, int column, vf* square, vf* linear)
{
    const int first = column * TILE, below = next_coupled(plan, column);
    vf t[TILE] = {{0}}, filtered[TILE] = {{0}};
    tile top, inverse[MAX_TILES];
    EACH (j) {
        EACH (i) {
            if (i <= j)
                continue;
            top[i][j] = -s->factor[stbc_tile_index(column, column)][j][i];
            EACH (k)
                if (k > j && k < i)
                    top[i][j] -= s->factor[stbc_tile_index(column, column)][k][i] * top[k][j];
        }
    }
    weigh(s, column, top, true, t, filtered);

    for (int row = below; row < plan->n_tiles; row++) {
        tile x, *factor = &s->factor[stbc_tile_index(column, row)];
        EACH (i) {
            EACH (j) {
                x[i][j] = -(*factor)[j][i];
                EACH (k)
                    if (k > j)
                        x[i][j] -= (*factor)[k][i] * top[k][j];
            }
        }
        for (int above = below; above < row; above++)
            subtract_product(x, s->factor[stbc_tile_index(above, row)], inverse[above], false);
        substitute(s->factor[stbc_tile_index(row, row)], x);
        EACH (i)
            EACH (j)
                inverse[row][i][j] = x[i][j];
        weigh(s, row, x, false, t, filtered);
    }

    EACH (j) {
        const int p = first + j;
        const vf scale = 1 / (s->reciprocal[p] + t[j]);
        square[p] = v_max(s->share[p] - s->ridge[p] * t[j], v_set(0)) * scale;
        linear[p] =
            square[p] * s->mean[p] + (filtered[j] + s->reciprocal[p] * s->residual[p]) * scale;
    }
}

/* The margin of one bit: metric [label] is minimised over each other bit in turn, with its cost. */
STBC_INLINE vf margin_of(const vf* metric, int level_bits, vf cost[][2], int bit)
{
    vf least[STBC_MAX_LEVELS];
    STBC_UNROLL
    for (int label = 0; label < 1 << level_bits; label++)
        least[label] = metric[label];
    STBC_UNROLL
    for (int other = 0; other < level_bits; other++) {
        const int mask = 1 << (level_bits - 1 - other);
        STBC_UNROLL
        for (int label = 0; label < 1 << level_bits; label++)
            if (other != bit && !(label & mask))
                least[label] =
                    v_min(least[label] + cost[other][0], least[label | mask] + cost[other][1]);
    }
    return least[0] - least[1 << (level_bits - 1 - bit)];
}

/* Turns priors [bit] into margins. Costs are never negative, so an infinite one does no harm. */
STBC_INLINE void demap(const stbc_plan* plan, int level_bits, vf noise_var, const vf* square,
                       const vf* linear, vf* bits)
{
    for (int p = 0; p < plan->n; p++) {
        vf metric[STBC_MAX_LEVELS], cost[4][2], *own = bits + plan->coordinate[p] * level_bits;
        STBC_UNROLL
        for (int level = 0; level < 1 << level_bits; level++) {
            const float h = (float)level - 0.5f * (float)((1 << level_bits) - 1);
            metric[stbc_level_to_label(level)] = square[p] * (h * h) - linear[p] * (2 * h);
        }
        STBC_UNROLL
        for (int bit = 0; bit < level_bits; bit++) {
            const vf prior = own[bit] * noise_var;
            cost[bit][0] = v_max(prior, v_set(0));
            cost[bit][1] = v_max(-prior, v_set(0));
        }
        STBC_UNROLL
        for (int bit = 0; bit < level_bits; bit++)
            own[bit] = margin_of(metric, level_bits, cost, bit);
    }
}

static void run_batch(state* s, const stbc_plan* plan, stbc_chunk* chunk, int offset)
{
    const stbc_code* code = plan->code;
    const int first_bit = offset * plan->n * code->level_bits;
    batch* b = &s->batch;
    batch_load(b, plan, chunk, offset, (vf*)s->gram, s->z);

    vf bits[STBC_MAX_BITS], mean[STBC_MAX_COORDINATES], variance[STBC_MAX_COORDINATES];
    b->valid &= load_llrs(code, chunk->beliefs ? chunk->beliefs + first_bit : NULL, b->count, bits);
    soft_symbols(code, bits, mean, variance);
    if (chunk->priors != chunk->beliefs)
        b->valid &=
            load_llrs(code, chunk->priors ? chunk->priors + first_bit : NULL, b->count, bits);

    set_ridges(s, plan, mean, variance);
    cancel(s, plan);
    for (int row = 0; row < plan->n_tiles; row++) {
        factorise_diagonal(s, plan, row);
        for (int column = next_coupled(plan, row); column < plan->n_tiles; column++)
            factorise_beside(s, plan, row, column);
    }
    vf square[STBC_MAX_COORDINATES], linear[STBC_MAX_COORDINATES];
    for (int column = 0; column < plan->n_tiles; column++)
        filter(s, plan, column, square, linear);

    if (code->level_bits == 2)
        demap(plan, 2, b->noise_var, square, linear, bits);
    else if (code->level_bits == 1)
        demap(plan, 1, b->noise_var, square, linear, bits);
    else if (code->level_bits == 3)
        demap(plan, 3, b->noise_var, square, linear, bits);
    else
        demap(plan, 4, b->noise_var, square, linear, bits);
    batch_store_llrs(b, plan, bits, no_lanes(), chunk);
    chunk->hypotheses += __builtin_popcount(v_bits(b->valid) & ((1u << b->count) - 1));
}

static void run(void* memory, const stbc_plan* plan, stbc_chunk* chunk)
{
    state* s = memory;
    if (!chunk->cancel) {
        stbc_mmse_engine.run(&s->without_priors, plan, chunk);
        return;
    }
    for (int offset = 0; offset < chunk->n; offset += LANES)
        run_batch(s, plan, chunk, offset);
}

const stbc_engine STBC_KERNEL(stbc_cancel_engine) = {sizeof(state), run};
