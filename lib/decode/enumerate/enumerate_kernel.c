/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Exact ML for 4-QAM by trying every value of the outer coordinates, without a branch.
 *
 * With signs x = 2 h, ML maximises the score z'x - sum_{k<l} G_kl x_k x_l / 2. Fix the outer signs,
 * and let b_k be what then multiplies an inner x_k. For a pair of inner coordinates with
 * u = b_0 + b_1 and v = b_0 - b_1, the signs ++, --, +- and -+ score u, -u, v + G_01 and -v + G_01,
 * but for a constant. So the pair adds max(|u|, |v| + G_01).
 *
 * A row is one of u, v, or the factor of an outer sign. The signal map gives its constant part. The
 * channel map gives its factor for each outer sign (for an outer row, the later signs only), and
 * then G_01. The outer signs are split into a low and a high half, with partial sums tabulated for
 * each, so that a row costs one addition per hypothesis.
 *
 * Where G_01 < 0, the pair's second sign is turned round. That swaps u and v and makes G_01
 * positive, so the maximum is one of magnitudes, for which AVX-512 has an instruction. */
#include "core/memory.h"
#include "decode/batch.h"

#define HALF (STBC_MAX_ENUMERATED / 2)
#define TABLE (1 << HALF)
#define MAX_ROWS (STBC_MAX_COORDINATES + 1)

typedef struct {
    batch batch;
    vf constant[MAX_ROWS + 1];
    vf factor[MAX_ROWS + 1][STBC_MAX_ENUMERATED + 1];
    vf pair_factor[MAX_ROWS][STBC_MAX_ENUMERATED + 1]; /* the pairs' rows, once turned */
    vi turn[STBC_MAX_SYMBOLS];                         /* the sign bit of G_01 */
    vf low_score[TABLE], high_score[TABLE];            /* the products of signs within each half */
    vf low[MAX_ROWS][TABLE + 1], high[MAX_ROWS][TABLE + 1]; /* the odd length spreads cache sets */
} state;

/* The sizes of the search; constants where the caller can make them so. */
typedef struct {
    int n_pairs, n_low, n_high;
} shape;

/* table[i] = start + sum_j x_j factor[j], where x_j is +1 if bit j of i is set, else -1. */
STBC_INLINE void tabulate(vf start, const vf* factor, int n, vf* restrict table)
{
    STBC_UNROLL
    for (int j = 0; j < n; j++)
        start -= factor[j];
    table[0] = start;
    STBC_UNROLL
    for (int j = 0; j < n; j++) {
        const vf twice = factor[j] + factor[j];
        STBC_UNROLL
        for (int i = 0; i < 1 << j; i++)
            table[i + (1 << j)] = table[i] + twice;
    }
}

/* table[i] = sum_{l<j} x_l x_j rows[l][first + j], over n signs. */
STBC_INLINE void tabulate_products(vf rows[][STBC_MAX_ENUMERATED + 1], int first, int n,
                                   vf* restrict table)
{
    table[0] = v_set(0);
    STBC_UNROLL
    for (int j = 0; j < n; j++) {
        vf column[HALF] = {{0}}, sum[TABLE / 2];
        STBC_UNROLL
        for (int l = 0; l < j; l++)
            column[l] = rows[l][first + j];
        tabulate(v_set(0), column, j, sum);
        STBC_UNROLL
        for (int i = 0; i < 1 << j; i++) {
            table[i + (1 << j)] = table[i] + sum[i];
            table[i] -= sum[i];
        }
    }
}

STBC_INLINE void swap_if_turned(const state* s, int pair, vf u, vf v, vf* new_u, vf* new_v)
{
    const vmask kept = vi_eq(s->turn[pair], vi_set(0));
    *new_u = v_select(kept, u, v);
    *new_v = v_select(kept, v, u);
}

STBC_INLINE void prepare_channel(state* s, shape dim)
{
    const int n_inner = 2 * dim.n_pairs;
    for (int r = 0; r < n_inner; r += 2) {
        s->turn[r / 2] = v_sign_bit(s->factor[r + 1][STBC_MAX_ENUMERATED]);
        s->pair_factor[r + 1][STBC_MAX_ENUMERATED] = v_abs(s->factor[r + 1][STBC_MAX_ENUMERATED]);
        for (int j = 0; j < dim.n_low + dim.n_high; j++)
            swap_if_turned(s, r / 2, s->factor[r][j], s->factor[r + 1][j], &s->pair_factor[r][j],
                           &s->pair_factor[r + 1][j]);
    }
    for (int r = 0; r < n_inner; r++)
        tabulate(v_set(0), s->pair_factor[r], dim.n_low, s->low[r]);
    tabulate_products(s->factor + n_inner, 0, dim.n_low, s->low_score);
    if (dim.n_high) {
        for (int r = 0; r < n_inner + dim.n_low; r++)
            tabulate(v_set(0), (r < n_inner ? s->pair_factor : s->factor)[r] + HALF, dim.n_high,
                     s->high[r]);
        tabulate_products(s->factor + n_inner + HALF, HALF, dim.n_high, s->high_score);
    }
}

STBC_INLINE vf row_at(const state* s, shape dim, int r, int high)
{
    return dim.n_high ? s->constant[r] + s->high[r][high] : s->constant[r];
}

STBC_INLINE vf coupling_of(const state* s, int pair)
{
    return s->pair_factor[2 * pair + 1][STBC_MAX_ENUMERATED];
}

STBC_INLINE vf pair_score(vf u, vf v, vf coupling)
{
#if LANES == 16
    return _mm512_range_ps(u, v_abs(v) + coupling, 0xb);
#else
    return v_max(v_abs(u), v_abs(v) + coupling);
#endif
}

/* The best score of each low half, for one high half whose own linear terms come to `start`. */
STBC_INLINE void score_block(const state* s, shape dim, int high, vf start, vf* restrict score)
{
    vf factor[HALF] = {{0}};
    STBC_UNROLL
    for (int l = 0; l < dim.n_low; l++)
        factor[l] = row_at(s, dim, 2 * dim.n_pairs + l, high);
    tabulate(start + s->high_score[high], factor, dim.n_low, score);
    STBC_UNROLL
    for (int i = 0; i < 1 << dim.n_low; i++)
        score[i] += s->low_score[i];

    _Pragma("GCC unroll 1") for (int p = 0; p < dim.n_pairs; p++)
    {
        const vf u = row_at(s, dim, 2 * p, high), v = row_at(s, dim, 2 * p + 1, high);
        const vf coupling = coupling_of(s, p);
        STBC_UNROLL
        for (int i = 0; i < 1 << dim.n_low; i++)
            score[i] += pair_score(u + s->low[2 * p][i], v + s->low[2 * p + 1][i], coupling);
    }
}

STBC_INLINE vf largest(const vf* x, int n)
{
    vf tree[TABLE];
    STBC_UNROLL
    for (int i = 0; i < n; i++)
        tree[i] = x[i];
    STBC_UNROLL
    for (int stage = __builtin_ctz(n) - 1; stage >= 0; stage--) {
        STBC_UNROLL
        for (int i = 0; i < 1 << stage; i++)
            tree[i] = v_max(tree[i], tree[i + (1 << stage)]);
    }
    return tree[0];
}

/* The outer signs of the best score, as bits. */
STBC_INLINE vi find_best(const state* s, shape dim, const vf* start)
{
    vf best = v_set(-INFINITY), best_block[TABLE] = {{0}};
    vi best_high = {0}, best_low = {0};
    for (int high = 0; high < 1 << dim.n_high; high++) {
        vf score[TABLE];
        score_block(s, dim, high, start[high], score);
        const vf top = largest(score, 1 << dim.n_low);
        const vmask better = v_lt(best, top);
        best = v_max(best, top);
        best_high = vi_select(better, vi_set(high), best_high);
        STBC_UNROLL
        for (int i = 0; i < 1 << dim.n_low; i++)
            dim.n_high ? v_store_where(better, &best_block[i], score[i])
                       : (void)(best_block[i] = score[i]);
    }
    STBC_UNROLL
    for (int i = 1; i < 1 << dim.n_low; i++)
        best_low = vi_select(v_le(best, best_block[i]), vi_set(i), best_low);
    return best_high << dim.n_low | best_low;
}

STBC_INLINE void decide(const state* s, const stbc_plan* plan, shape dim, const vf* start,
                        vi* level)
{
    const vi best = find_best(s, dim, start);
    vf sign[STBC_MAX_ENUMERATED];
    for (int j = 0; j < dim.n_low + dim.n_high; j++) {
        const vi bit = level[plan->coordinate[plan->n_inner + j]] = best >> j & 1;
        sign[j] = v_from_int(bit + bit - 1);
    }
    for (int p = 0; p < dim.n_pairs; p++) {
        vf u = s->constant[2 * p], v = s->constant[2 * p + 1];
        for (int j = 0; j < dim.n_low + dim.n_high; j++) {
            u += sign[j] * s->pair_factor[2 * p][j];
            v += sign[j] * s->pair_factor[2 * p + 1][j];
        }
        const vmask alike = v_le(v_abs(v) + coupling_of(s, p), v_abs(u));
        level[plan->pair[p][0]] = (vi)(~(vu)v_select(alike, u, v) >> 31);

        level[plan->pair[p][1]] = (vi)(~(vu)((vi)v_select(alike, u, -v) ^ s->turn[p]) >> 31);
    }
}

/* Lists the outer values that come within `slack` of the best in any lane. No other can move an LLR
 * that is inside the clip. */
STBC_INLINE int list_contenders(const state* s, shape dim, const vf* start, vf slack, vf* score,
                                uint8_t* contenders)
{
    vf best = v_set(-INFINITY);
    for (int high = 0; high < 1 << dim.n_high; high++) {
        vf block[TABLE];
        score_block(s, dim, high, start[high], block);
        best = v_max(best, largest(block, 1 << dim.n_low));
        STBC_UNROLL
        for (int i = 0; i < 1 << dim.n_low; i++)
            score[high << dim.n_low | i] = block[i];
    }
    const vf threshold = best - v_abs(best) * 1e-5f - slack; /* with room for rounding */
    if (!dim.n_high)
        return 1 << dim.n_low; /* too few to be worth listing */
    int count = 0;
    for (int outer = 0; outer < 1 << (dim.n_low + dim.n_high); outer++) {
        contenders[count] = (uint8_t)outer;
        count += v_bits(v_le(threshold, score[outer])) != 0;
    }
    return count;
}

/* The margins of pair p, from the best score with each of its signs ++, --, +- and -+. */
STBC_INLINE void pair_margins(const state* s, shape dim, int p, const vf* score,
                              const uint8_t* contenders, int count, const int* coordinate,
                              vf* margin)
{
    const vf coupling = coupling_of(s, p);
    vf plus_plus = v_set(-STBC_HUGE), minus_minus = plus_plus, plus_minus = plus_plus,
       minus_plus = plus_plus;
    for (int c = 0; c < count; c++) {
        const int outer = dim.n_high ? contenders[c] : c, high = outer >> dim.n_low,
                  low = outer & ((1 << dim.n_low) - 1);
        const vf u = row_at(s, dim, 2 * p, high) + s->low[2 * p][low];
        const vf v = row_at(s, dim, 2 * p + 1, high) + s->low[2 * p + 1][low];
        const vf others = score[outer] - pair_score(u, v, coupling);
        plus_plus = v_max(plus_plus, others + u);
        minus_minus = v_max(minus_minus, others - u);
        plus_minus = v_max(plus_minus, others + v);
        minus_plus = v_max(minus_plus, others - v);
    }
    plus_minus += coupling;
    minus_plus += coupling;
    margin[coordinate[0]] = v_max(plus_plus, plus_minus) - v_max(minus_minus, minus_plus);

    margin[coordinate[1]] =
        (vf)((vi)(v_max(plus_plus, minus_plus) - v_max(minus_minus, plus_minus)) ^ s->turn[p]);
}

/* The margins of n signs from the best score of each of their values, which is overwritten. */
STBC_INLINE void sign_margins(vf* best, int n, const int* coordinate, vf* margin)
{
    STBC_UNROLL
    for (int j = n - 1; j >= 0; j--) {
        margin[coordinate[j]] = largest(best + (1 << j), 1 << j) - largest(best, 1 << j);
        STBC_UNROLL
        for (int i = 0; i < 1 << j; i++)
            best[i] = v_max(best[i], best[i + (1 << j)]);
    }
}

STBC_INLINE void find_margins(const state* s, const stbc_plan* plan, shape dim, const vf* start,
                              vf slack, vf* margin)
{
    vf score[TABLE * TABLE], best_low[TABLE], best_high[TABLE];
    uint8_t contenders[TABLE * TABLE];
    const int count = list_contenders(s, dim, start, slack, score, contenders);
    _Pragma("GCC unroll 1") for (int p = 0; p < dim.n_pairs; p++)
        pair_margins(s, dim, p, score, contenders, count, plan->pair[p], margin);
    if (!dim.n_high) {
        sign_margins(score, dim.n_low, plan->coordinate + plan->n_inner, margin);
        return;
    }

    for (int i = 0; i < TABLE; i++)
        best_low[i] = best_high[i] = v_set(-STBC_HUGE);
    for (int c = 0; c < count; c++) {
        const int outer = contenders[c];
        best_low[outer % TABLE] = v_max(best_low[outer % TABLE], score[outer]);
        best_high[outer / TABLE] = v_max(best_high[outer / TABLE], score[outer]);
    }
    sign_margins(best_low, HALF, plan->coordinate + plan->n_inner, margin);
    sign_margins(best_high, HALF, plan->coordinate + plan->n_inner + HALF, margin);
}

/* Adds the priors to the rows' constants, and leaves them in `prior` as margins. Each is first cut
 * down to the most that its sign can change the score; see batch_scale_priors(). Returns the
 * largest magnitude. */
STBC_INLINE vf add_priors(state* s, const stbc_plan* plan, shape dim, vf* prior)
{
    const int n_outer = dim.n_low + dim.n_high, n_inner = 2 * dim.n_pairs;
    const vf noise_var = s->batch.noise_var;
    vf pull[STBC_MAX_ENUMERATED], strongest = {0};
    for (int j = 0; j < n_outer; j++)
        pull[j] = v_abs(s->constant[n_inner + j]);
    for (int r = 0; r < n_inner; r += 2) {
        vf reach = v_abs(s->constant[r]) + v_abs(s->constant[r + 1]) + coupling_of(s, r / 2);
        for (int j = 0; j < n_outer; j++) {
            const vf u = v_abs(s->factor[r][j]), v = v_abs(s->factor[r + 1][j]);
            reach += u + v;
            pull[j] += v_max(u, v);
        }
        reach *= 1.01f;
        vf *first = prior + plan->pair[r / 2][0], *second = prior + plan->pair[r / 2][1];
        const vf a = v_clamp(*first * noise_var, -reach, reach);
        const vf b = v_clamp(*second * noise_var, -reach, reach);
        *first = a;
        *second = b;
        s->constant[r] += 0.5f * (a + b);
        s->constant[r + 1] += 0.5f * (a - b);
        strongest = v_max(strongest, v_max(v_abs(a), v_abs(b)));
    }
    for (int l = 0; l < n_outer; l++) {
        for (int j = l + 1; j < n_outer; j++) {
            pull[l] += v_abs(s->factor[n_inner + l][j]);
            pull[j] += v_abs(s->factor[n_inner + l][j]);
        }
        vf* own = prior + plan->coordinate[plan->n_inner + l];
        *own = v_clamp(*own * noise_var, -2.02f * pull[l], 2.02f * pull[l]);
        s->constant[n_inner + l] += 0.5f * *own;
        strongest = v_max(strongest, v_abs(*own));
    }
    return strongest;
}

STBC_INLINE void run_shape(state* s, const stbc_plan* plan, stbc_chunk* chunk, int n_low,
                           int n_high)
{
    const shape dim = {plan->n_pairs, n_low, n_high};
    for (int offset = 0; offset < chunk->n; offset += LANES) {
        if (batch_load(&s->batch, plan, chunk, offset, (vf*)s->factor, s->constant))
            prepare_channel(s, dim);
        /* A bit's own prior does not count against its rival, which may lie that much lower. */
        vf prior[STBC_MAX_COORDINATES], slack = batch_slack(&s->batch, chunk);
        if (chunk->priors) {
            batch_load_priors(&s->batch, plan, chunk, prior);
            slack += add_priors(s, plan, dim, prior);
        }
        for (int r = 0; r < 2 * dim.n_pairs; r += 2)
            swap_if_turned(s, r / 2, s->constant[r], s->constant[r + 1], &s->constant[r],
                           &s->constant[r + 1]);
        vf start[TABLE];
        tabulate(v_set(0), s->constant + 2 * dim.n_pairs + n_low, n_high, start);
        if (chunk->llr) {
            vf margin[STBC_MAX_COORDINATES];
            find_margins(s, plan, dim, start, slack, margin);
            for (int k = 0; chunk->priors && k < plan->n; k++)
                margin[k] -= prior[k];
            batch_store_llrs(&s->batch, plan, margin, no_lanes(), chunk);
        } else {
            vi level[STBC_MAX_COORDINATES];
            decide(s, plan, dim, start, level);
            batch_store_decisions(&s->batch, plan, level, no_lanes(), chunk);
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
