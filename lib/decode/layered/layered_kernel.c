/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Exact max-log LLRs at a fixed cost, with or without priors, for the codes of layers.h.
 *
 * The best codeword has the highest score,
 *     sum_k own_k(h_k) - sum_{k<l} 2 G_kl h_k h_l,   own_k(h) = 2 z_k h - G_kk h^2 + its priors.
 * LLRs need the best score with each level of each coordinate. A group of one or two is simply
 * tabulated. Of two layers, each in turn is the outer one: all its values are tried, and the other,
 * inner layer is solved in closed form.
 *
 * The outer layer adds w h_k to the score of an inner coordinate. Its best score is convex and
 * piecewise linear in w, with a slope that starts at -top / 2 and rises by 1 at each of `top`
 * breakpoints c. The outer layer's two halves, called row and column, give w = u - v. So, but for a
 * constant, the best score is
 *     -top (u + v) / 2 + sum_c max(u - c, v).
 * The first term joins the halves' own tables. What is left for each row and column is a maximum
 * and an addition per breakpoint. Of two inner coordinates that interfere, the second is tried at
 * each level. */
#include "core/memory.h"
#include "decode/batch.h"

#define MAX_N STBC_MAX_COORDINATES
#define MAX_LEVELS STBC_MAX_LEVELS
#define TABLE 16      /* the values of a half, at most */
#define BLOCK 4       /* columns that are summed side by side, to hide the latency */
#define PAIR_LEVELS 4 /* layers with pairs are within reach at 16-QAM only */
#define NO_UNROLL _Pragma("GCC unroll 1")

typedef struct {
    batch batch;
    vf gram[MAX_N * MAX_N + 1], z[MAX_N + 1];
    vf prior[STBC_MAX_BITS], margin[STBC_MAX_BITS];
    vf own[STBC_MAX_LAYERED][MAX_LEVELS + 1]; /* in the layers' order; odd, to spread cache sets */
    vf breakpoint[STBC_MAX_LAYERED][MAX_LEVELS - 1];
    vf one; /* see add_product() */
} state;

/* Constants in each copy of the code. */
typedef struct {
    int level_bits, half;
    bool paired;
} shape;

STBC_INLINE int levels_of(shape dim) { return 1 << dim.level_bits; }
STBC_INLINE int top_of(shape dim) { return levels_of(dim) - 1; }
STBC_INLINE int values_of(shape dim) { return 1 << dim.half * dim.level_bits; }
STBC_INLINE float value_of(shape dim, int level) { return (float)level - (float)top_of(dim) / 2; }

/* sum + x. Many processors take maxima and sums in the same units, but products in others. A factor
 * of one that the compiler cannot see moves the sum there, and changes no bit. */
STBC_INLINE vf add_product(vf sum, vf x, vf one) { return LANES >= 8 ? sum + x * one : sum + x; }

/* own [level] of position p. */
STBC_INLINE void own_scores(const state* s, const stbc_plan* plan, shape dim, bool has_priors,
                            int p, vf* restrict own)
{
    const vf z = s->z[p], g = s->gram[p * plan->n + p];
    STBC_UNROLL
    for (int l = 0; l < levels_of(dim); l++)
        own[l] = 2 * value_of(dim, l) * z - value_of(dim, l) * value_of(dim, l) * g;
    if (!has_priors)
        return;

    /* The likelier value of a bit adds nothing, so a strong prior costs no precision. */
    const vf* prior = s->prior + plan->coordinate[p] * dim.level_bits;
    STBC_UNROLL
    for (int bit = 0; bit < dim.level_bits; bit++) {
        const vf one = v_min(prior[bit], v_set(0)), zero = one - prior[bit];
        STBC_UNROLL
        for (int l = 0; l < levels_of(dim); l++)
            own[l] += stbc_level_to_label(l) >> (dim.level_bits - 1 - bit) & 1 ? one : zero;
    }
}

/* The margins of position p, from best [level], which is overwritten. A Gray code's top
 * bit tells the upper levels from the lower, and its other bits are mirrored between them. */
STBC_INLINE void find_margins(state* s, const stbc_plan* plan, shape dim, int p, vf* best)
{
    const int first = plan->coordinate[p] * dim.level_bits;
    STBC_UNROLL
    for (int bit = 0; bit < dim.level_bits; bit++) {
        const int n = levels_of(dim) >> bit;
        vf zero = best[0], one = best[n - 1];
        STBC_UNROLL
        for (int l = 0; l < n / 2; l++) {
            if (l) {
                zero = v_max(zero, best[l]);
                one = v_max(one, best[n - 1 - l]);
            }
            best[l] = v_max(best[l], best[n - 1 - l]);
        }
        s->margin[first + bit] = one - zero;
    }
}

/* best [level] of one coordinate of a pair, given the scores of both. */
STBC_INLINE void best_of_pair(shape dim, const vf* own, const vf* other, vf g, vf* restrict best)
{
    STBC_UNROLL
    for (int l = 0; l < levels_of(dim); l++) {
        const vf slope = g * (-2 * value_of(dim, l));
        vf most = other[0] + slope * value_of(dim, 0);
        STBC_UNROLL
        for (int m = 1; m < levels_of(dim); m++)
            most = v_max(most, other[m] + slope * value_of(dim, m));
        best[l] = own[l] + most;
    }
}

STBC_INLINE void solve_groups(state* s, const stbc_plan* plan, shape dim, bool has_priors)
{
    for (int g = 0; g < plan->n_groups; g++) {
        const int p = plan->group_start[g];
        vf own[2][MAX_LEVELS], best[MAX_LEVELS];
        if (plan->group_start[g + 1] == p + 1) {
            own_scores(s, plan, dim, has_priors, p, best);
            find_margins(s, plan, dim, p, best);
            continue;
        }
        NO_UNROLL
        for (int i = 0; i < 2; i++)
            own_scores(s, plan, dim, has_priors, p + i, own[i]);
        NO_UNROLL
        for (int i = 0; i < 2; i++) {
            best_of_pair(dim, own[i], own[1 - i], s->gram[p * plan->n + p + 1], best);
            find_margins(s, plan, dim, p + i, best);
        }
    }
}

/* breakpoint [top]: where the best level passes each step. Priors can leave a level that is never
 * the best, so they are the slopes of the scores' concave hull. */
STBC_INLINE void find_breakpoints(shape dim, bool has_priors, const vf* own,
                                  vf* restrict breakpoint)
{
    if (!has_priors) {
        STBC_UNROLL
        for (int l = 0; l < top_of(dim); l++)
            breakpoint[l] = own[l] - own[l + 1];
        return;
    }
    STBC_UNROLL
    for (int from = 0; from < top_of(dim); from++) {
        vf least = {0};
        STBC_UNROLL
        for (int to = top_of(dim); to > from; to--) {
            const vf slope = (own[from] - own[to]) * (1.0f / (float)(to - from));
            least = to == top_of(dim) ? slope : v_min(least, slope);
            breakpoint[to - 1] = from ? v_max(breakpoint[to - 1], least) : least;
        }
    }
}

/* A breakpoint below every w that the others can give adds only a constant. After a strong prior
 * that would be large enough to cost precision, so it is raised. i is in the layers' order. */
STBC_INLINE void raise_breakpoints(const state* s, const stbc_layers* layers, shape dim, int i,
                                   vf* restrict breakpoint)
{
    vf lowest = {0};
    STBC_UNROLL
    for (int j = 1; j < 4 * dim.half; j++)
        lowest -= v_abs(s->gram[layers->entry[i][i ^ j]]) * (float)top_of(dim);
    STBC_UNROLL
    for (int l = 0; l < top_of(dim); l++)
        breakpoint[l] = v_max(breakpoint[l], lowest);
}

/* One half of the outer layer, for each of its values: its part of the score, and its u or v for
 * each inner coordinate. */
typedef struct {
    vf score[TABLE], pull[2 * STBC_MAX_HALF][TABLE];
} half_table;

/* `first` and `inner` are where the half and the inner layer start in the order of `layers`. `sign`
 * is -1 for u and 1 for v. */
STBC_INLINE void tabulate_half(const state* s, const stbc_layers* layers, shape dim, int first,
                               int inner, float sign, half_table* restrict table)
{
    const int last = dim.half - 1;
    vf tilt[STBC_MAX_HALF] = {{0}};
    STBC_UNROLL
    for (int k = 0; k < 2 * dim.half; k++) {
        vf g[STBC_MAX_HALF];
        STBC_UNROLL
        for (int j = 0; j < dim.half; j++) {
            g[j] = s->gram[layers->entry[first + j][inner + k]];
            if (!dim.paired || k % 2 == 0)
                tilt[j] = k ? tilt[j] + g[j] : g[j];
        }
        STBC_UNROLL
        for (int i = 0; i < values_of(dim); i++) {
            const vf pull = g[0] * (2 * sign * value_of(dim, i & top_of(dim)));
            table->pull[k][i] =
                last ? pull + g[last] * (2 * sign * value_of(dim, i >> dim.level_bits)) : pull;
        }
    }

    const float lean = -sign * (float)top_of(dim);
    const vf coupling = s->gram[layers->entry[first][first + last]];
    STBC_UNROLL
    for (int i = 0; i < values_of(dim); i++) {
        const int l = i & top_of(dim), m = i >> dim.level_bits;
        vf score = s->own[first][l] + tilt[0] * (lean * value_of(dim, l));
        if (last)
            score += s->own[first + last][m] + tilt[last] * (lean * value_of(dim, m));
        if (dim.paired)
            score -= coupling * (2 * value_of(dim, l) * value_of(dim, m));
        table->score[i] = score;
    }
}

/* sum [column] += the best score of one inner coordinate. */
STBC_INLINE void add_single(shape dim, const vf* breakpoint, vf u, const vf* v, vf one,
                            vf* restrict sum)
{
    vf knee[MAX_LEVELS];
    STBC_UNROLL
    for (int l = 0; l < top_of(dim); l++)
        knee[l] = u - breakpoint[l];
    STBC_UNROLL
    for (int block = 0; block < values_of(dim); block += BLOCK) {
        STBC_UNROLL
        for (int l = 0; l < top_of(dim); l++) {
            STBC_UNROLL
            for (int i = block; i < block + BLOCK; i++)
                sum[i] = add_product(sum[i], v_max(knee[l], v[i]), one);
        }
    }
}

/* The same for inner coordinates k and k + 1, whose entry of G is g. `own` is of the second. */
STBC_INLINE void add_pair(shape dim, const vf* breakpoint, const vf* own, vf g,
                          const half_table* rows, int row, const half_table* columns, int k, vf one,
                          vf* restrict sum)
{
    vf knee[PAIR_LEVELS][PAIR_LEVELS], start[PAIR_LEVELS];
    const vf slope = rows->pull[k + 1][row] + g * (float)top_of(dim);
    STBC_UNROLL
    for (int m = 0; m < PAIR_LEVELS; m++) {
        const vf u = rows->pull[k][row] - g * (2 * value_of(dim, m));
        start[m] = own[m] + slope * value_of(dim, m);
        STBC_UNROLL
        for (int l = 0; l < PAIR_LEVELS - 1; l++)
            knee[m][l] = u - breakpoint[l];
    }
    _Pragma("GCC unroll 2") for (int i = 0; i < values_of(dim); i++)
    {
        vf best = {0};
        STBC_UNROLL
        for (int m = 0; m < PAIR_LEVELS; m++) {
            vf score = start[m] - columns->pull[k + 1][i] * value_of(dim, m);
            STBC_UNROLL
            for (int l = 0; l < PAIR_LEVELS - 1; l++)
                score = add_product(score, v_max(knee[m][l], columns->pull[k][i]), one);
            best = m ? v_max(best, score) : score;
        }
        sum[i] = add_product(sum[i], best, one);
    }
}

/* The margins of a half, from the best score with each of its values. */
STBC_INLINE void half_margins(state* s, const stbc_plan* plan, shape dim, int first, const vf* best)
{
    STBC_UNROLL
    for (int j = 0; j < dim.half; j++) {
        vf level[MAX_LEVELS];
        STBC_UNROLL
        for (int i = 0; i < values_of(dim); i++) {
            const int shift = j * dim.level_bits, l = i >> shift & top_of(dim);
            level[l] = i == l << shift ? best[i] : v_max(level[l], best[i]);
        }
        find_margins(s, plan, dim, plan->layers.position[first + j], level);
    }
}

/* The margins of the layer that starts at `outer`. */
STBC_INLINE void try_layer(state* s, const stbc_plan* plan, shape dim, int outer)
{
    const stbc_layers* layers = &plan->layers;
    const int inner = 2 * dim.half - outer;
    half_table rows, columns;
    tabulate_half(s, layers, dim, outer, inner, -1, &rows);
    tabulate_half(s, layers, dim, outer + dim.half, inner, 1, &columns);

    const vf one = s->one;
    vf row_best[TABLE], column_best[TABLE];
    STBC_UNROLL
    for (int i = 0; i < values_of(dim); i++)
        column_best[i] = v_set(-INFINITY);
    for (int row = 0; row < values_of(dim); row++) {
        vf sum[TABLE];
        STBC_UNROLL
        for (int i = 0; i < values_of(dim); i++)
            sum[i] = add_product(rows.score[row], columns.score[i], one);
        if (dim.paired) {
            NO_UNROLL
            for (int k = 0; k < 2 * dim.half; k += 2)
                add_pair(dim, s->breakpoint[inner + k], s->own[inner + k + 1],
                         s->gram[layers->entry[inner + k][inner + k + 1]], &rows, row, &columns, k,
                         one, sum);
        } else if (values_of(dim) < TABLE) {
            STBC_UNROLL
            for (int k = 0; k < 2 * dim.half; k++)
                add_single(dim, s->breakpoint[inner + k], rows.pull[k][row], columns.pull[k], one,
                           sum);
        } else {
            NO_UNROLL
            for (int k = 0; k < 2 * dim.half; k++)
                add_single(dim, s->breakpoint[inner + k], rows.pull[k][row], columns.pull[k], one,
                           sum);
        }
        vf best[2] = {sum[0], sum[1]};
        STBC_UNROLL
        for (int i = 0; i < values_of(dim); i++) {
            column_best[i] = v_max(column_best[i], sum[i]);
            if (i >= 2)
                best[i % 2] = v_max(best[i % 2], sum[i]);
        }
        row_best[row] = v_max(best[0], best[1]);
    }
    half_margins(s, plan, dim, outer, row_best);
    half_margins(s, plan, dim, outer + dim.half, column_best);
}

STBC_INLINE void solve_layers(state* s, const stbc_plan* plan, shape dim, bool has_priors)
{
    NO_UNROLL
    for (int i = 0; i < 4 * dim.half; i++) {
        vf own[MAX_LEVELS];
        own_scores(s, plan, dim, has_priors, plan->layers.position[i], own);
        find_breakpoints(dim, has_priors, own, s->breakpoint[i]);
        if (has_priors)
            raise_breakpoints(s, &plan->layers, dim, i, s->breakpoint[i]);
        STBC_UNROLL
        for (int l = 0; l < levels_of(dim); l++)
            s->own[i][l] = own[l];
    }
    NO_UNROLL
    for (int outer = 0; outer < 4 * dim.half; outer += 2 * dim.half)
        try_layer(s, plan, dim, outer);
}

typedef void solver(state* s, const stbc_plan* plan, bool has_priors);

#define SOLVER(name, solve, ...)                                                                   \
    static void name(state* s, const stbc_plan* plan, bool has_priors)                             \
    {                                                                                              \
        solve(s, plan, (shape){__VA_ARGS__}, has_priors);                                          \
    }
SOLVER(groups_16, solve_groups, .level_bits = 2)
SOLVER(groups_64, solve_groups, .level_bits = 3)
SOLVER(narrow_16, solve_layers, .level_bits = 2, .half = 1)
SOLVER(narrow_64, solve_layers, .level_bits = 3, .half = 1)
SOLVER(wide_16, solve_layers, .level_bits = 2, .half = 2)
SOLVER(paired_16, solve_layers, .level_bits = 2, .half = 2, .paired = true)
SOLVER(groups_256, solve_groups, .level_bits = 4)
SOLVER(narrow_256, solve_layers, .level_bits = 4, .half = 1)

static solver* pick_solver(const stbc_plan* plan)
{
    static solver* const by_qam[2][3] = {{groups_16, groups_64, groups_256},
                                         {narrow_16, narrow_64, narrow_256}};
    if (plan->layers.half == 2)
        return plan->layers.paired ? paired_16 : wide_16;
    return by_qam[plan->layers.half][plan->code->level_bits - 2];
}

static void run(void* memory, const stbc_plan* plan, stbc_chunk* chunk)
{
    state* s = memory;
    solver* solve = pick_solver(plan);
    const int n_bits = plan->n * plan->code->level_bits;
    s->one = v_set(1);
    for (int offset = 0; offset < chunk->n; offset += LANES) {
        batch_load(&s->batch, plan, chunk, offset, s->gram, s->z);
        if (chunk->priors) {
            batch_load_priors(&s->batch, plan, chunk, s->prior);
            batch_scale_priors(&s->batch, plan, s->gram, s->z, s->prior);
        }
        solve(s, plan, chunk->priors != NULL);
        for (int i = 0; chunk->priors && i < n_bits; i++)
            s->margin[i] -= s->prior[i];
        batch_store_llrs(&s->batch, plan, s->margin, no_lanes(), chunk);
    }
    chunk->hypotheses += (uint64_t)chunk->n * plan->layers.work;
}

const stbc_engine STBC_KERNEL(stbc_layered_engine) = {sizeof(state), run};
