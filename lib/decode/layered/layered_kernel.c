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
 * each level.
 *
 * The solvers at the end are one source, with the sizes of each structure as constants. */
#include "core/memory.h"
#include "decode/batch.h"

#define MAX_N STBC_MAX_COORDINATES
#define MAX_LEVELS STBC_MAX_LEVELS
#define TABLE 64      /* the values of a half, at most */
#define TILE 16       /* columns whose sums stay in registers */
#define BLOCK 4       /* columns that are summed side by side, to hide the latency */
#define PAIR_LEVELS 4 /* layers with pairs are within reach at 16-QAM only */
#define NO_UNROLL _Pragma("GCC unroll 1")

typedef struct {
    batch batch;
    vf gram[MAX_N * MAX_N + 1], z[MAX_N + 1];
    vf prior[STBC_MAX_BITS], margin[STBC_MAX_BITS];
    vf own[STBC_MAX_LAYERED][MAX_LEVELS + 1]; /* in the layers' order; odd, to spread cache sets */
    vf breakpoint[STBC_MAX_LAYERED][MAX_LEVELS - 1];
    vf reciprocal[STBC_MAX_LAYERED]; /* of the breakpoints' spacing */
    vf one;                          /* see add_product() */
} state;

/* Constants in each copy of the code. */
typedef struct {
    int level_bits, half;
    bool paired;
    bool rounds; /* see add_rounded() */
} shape;

STBC_INLINE int levels_of(shape dim) { return 1 << dim.level_bits; }
STBC_INLINE int top_of(shape dim) { return levels_of(dim) - 1; }
STBC_INLINE int values_of(shape dim) { return 1 << dim.half * dim.level_bits; }
STBC_INLINE int tile_of(shape dim) { return STBC_MIN(values_of(dim), TILE); }
STBC_INLINE float value_of(shape dim, int level) { return (float)level - (float)top_of(dim) / 2; }

/* sum + x. Many processors take maxima and sums in the same units, but products in others. A factor
 * of one that the compiler cannot see moves the sum there, and changes no bit. */
STBC_INLINE vf add_product(vf sum, vf x, vf one) { return LANES >= 8 ? sum + x * one : sum + x; }

/* Keeps the compiler from loading x anew for each of its uses. */
STBC_INLINE vf in_register(vf x)
{
#if LANES >= 8
    __asm__("" : "+v"(x));
#endif
    return x;
}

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
    vf score[TABLE + 1], pull[2 * STBC_MAX_HALF][TABLE + 1];
} half_table;

/* `first` and `inner` are where the half and the inner layer start in the order of `layers`. `sign`
 * is -1 for u and 1 for v. */
STBC_INLINE void tabulate_half(const state* s, const stbc_layers* layers, shape dim, int first,
                               int inner, float sign, half_table* restrict table)
{
    const int last = dim.half - 1;
    vf g[2 * STBC_MAX_HALF][STBC_MAX_HALF], tilt[STBC_MAX_HALF] = {{0}};
    STBC_UNROLL
    for (int k = 0; k < 2 * dim.half; k++) {
        STBC_UNROLL
        for (int j = 0; j < dim.half; j++) {
            g[k][j] = s->gram[layers->entry[first + j][inner + k]];
            if (!dim.paired || k % 2 == 0)
                tilt[j] = k ? tilt[j] + g[k][j] : g[k][j];
        }
    }

    const float lean = (dim.rounds ? 1 : -sign) * (float)top_of(dim);
    NO_UNROLL
    for (int m = 0; m < values_of(dim) / levels_of(dim); m++) {
        const float second = value_of(dim, m);
        const vf start = s->own[first + last][m] + tilt[last] * (lean * second);
        vf slope = tilt[0] * lean;
        if (dim.paired)
            slope -= s->gram[layers->entry[first][first + 1]] * (2 * second);
        STBC_UNROLL
        for (int l = 0; l < levels_of(dim); l++) {
            const int i = m * levels_of(dim) + l;
            const vf score = s->own[first][l] + slope * value_of(dim, l);
            table->score[i] = last ? start + score : score;
            STBC_UNROLL
            for (int k = 0; k < 2 * dim.half; k++) {
                const vf pull = g[k][0] * (2 * sign * value_of(dim, l));
                table->pull[k][i] = last ? pull + g[k][last] * (2 * sign * second) : pull;
            }
        }
    }
}

/* sum [column] += the best score of one inner coordinate. */
STBC_INLINE void add_single(shape dim, const vf* breakpoint, vf u, const vf* v, vf one,
                            vf* restrict sum)
{
    vf knee[MAX_LEVELS];
    STBC_UNROLL
    for (int l = 0; l < top_of(dim); l++)
        knee[l] = add_product(-breakpoint[l], u, one);
    STBC_UNROLL
    for (int block = 0; block < tile_of(dim); block += BLOCK) {
        vf x[BLOCK];
        STBC_UNROLL
        for (int i = 0; i < BLOCK; i++)
            x[i] = in_register(v[block + i]);
        STBC_UNROLL
        for (int l = 0; l < top_of(dim); l++) {
            STBC_UNROLL
            for (int i = 0; i < BLOCK; i++)
                sum[block + i] = add_product(sum[block + i], v_max(knee[l], x[i]), one);
        }
    }
}

/* Without priors the breakpoints are 2 g apart, where g is the coordinate's entry of G, and
 * rounding finds the best level q. It scores q (w - c_0 + g - g q) - top w / 2. */
STBC_INLINE void add_rounded(shape dim, const vf* breakpoint, vf g, vf reciprocal, vf u,
                             const vf* v, vf one, vf* restrict sum)
{
    const vf whole = v_set(0x1.8p23f); /* the neighbours of this float are integers */
    const vf start = u - breakpoint[0] + g;
    STBC_UNROLL
    for (int block = 0; block < tile_of(dim); block += BLOCK) {
        vf w[BLOCK], q[BLOCK];
        STBC_UNROLL
        for (int i = 0; i < BLOCK; i++) {
            w[i] = start - v[block + i];
            q[i] = v_clamp(w[i] * reciprocal + whole, whole, whole + (float)top_of(dim));
        }
        STBC_UNROLL
        for (int i = 0; i < BLOCK; i++) {
            q[i] = add_product(-whole, q[i], one);
            sum[block + i] += q[i] * (w[i] - g * q[i]);
        }
    }
}

/* sum [column] += the best score of inner coordinates k and k + 1, whose entry of G is g. `own` is
 * of the second. Inlined, it would have too few registers. */
__attribute__((noinline)) static void add_pair(const vf* breakpoint, const vf* own, vf g,
                                               const half_table* rows, int row,
                                               const half_table* columns, int k, vf one,
                                               vf* restrict sum)
{
    const shape dim = {.level_bits = 2};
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
    _Pragma("GCC unroll 2") for (int i = 0; i < TILE; i++)
    {
        const vf v = in_register(columns->pull[k][i]);
        const vf second = in_register(columns->pull[k + 1][i]);
        vf best = {0};
        STBC_UNROLL
        for (int m = 0; m < PAIR_LEVELS; m++) {
            vf score = start[m] - second * value_of(dim, m);
            STBC_UNROLL
            for (int l = 0; l < PAIR_LEVELS - 1; l++)
                score = add_product(score, v_max(knee[m][l], v), one);
            best = m ? v_max(best, score) : score;
        }
        sum[i] = add_product(sum[i], best, one);
    }
}

/* The margins of a half, from the best score with each of its values. */
STBC_INLINE void half_margins(state* s, const stbc_plan* plan, shape dim, int first, const vf* best)
{
    vf level[STBC_MAX_HALF][MAX_LEVELS];
    STBC_UNROLL
    for (int l = 0; l < levels_of(dim); l++)
        level[0][l] = best[l];
    NO_UNROLL
    for (int m = 0; m < (dim.half - 1) * levels_of(dim); m++, best += levels_of(dim)) {
        level[1][m] = best[0];
        STBC_UNROLL
        for (int l = 0; l < levels_of(dim); l++) {
            level[0][l] = v_max(level[0][l], best[l]);
            level[1][m] = v_max(level[1][m], best[l]);
        }
    }
    for (int j = 0; j < dim.half; j++)
        find_margins(s, plan, dim, plan->layers.position[first + j], level[j]);
}

/* sum [tile] = the best scores of one row with the columns from `first` on. */
STBC_INLINE void score_tile(const state* s, const stbc_layers* layers, shape dim, int inner,
                            const half_table* rows, int row, const half_table* columns, int first,
                            vf* restrict sum)
{
    const vf one = s->one;
    STBC_UNROLL
    for (int i = 0; i < tile_of(dim); i++)
        sum[i] = add_product(columns->score[first + i], rows->score[row], one);
    if (dim.half == 1) {
        STBC_UNROLL
        for (int k = 0; k < 2; k++)
            add_single(dim, s->breakpoint[inner + k], rows->pull[k][row], columns->pull[k], one,
                       sum);
        return;
    }
    const int step = dim.paired ? 2 : 1;
    NO_UNROLL
    for (int k = 0; k < 2 * dim.half; k += step) {
        const int* entry = layers->entry[inner + k] + inner + k;
        const vf *breakpoint = s->breakpoint[inner + k], *v = columns->pull[k] + first;
        if (dim.paired)
            add_pair(breakpoint, s->own[inner + k + 1], s->gram[entry[1]], rows, row, columns, k,
                     one, sum);
        else if (dim.rounds)
            add_rounded(dim, breakpoint, s->gram[entry[0]], s->reciprocal[inner + k],
                        rows->pull[k][row], v, one, sum);
        else
            add_single(dim, breakpoint, rows->pull[k][row], v, one, sum);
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

    vf row_best[TABLE], column_best[TABLE];
    for (int i = 0; i < values_of(dim); i++)
        column_best[i] = v_set(-INFINITY);
    NO_UNROLL
    for (int first = 0; first < values_of(dim); first += tile_of(dim)) {
        for (int row = 0; row < values_of(dim); row++) {
            vf sum[TILE];
            score_tile(s, layers, dim, inner, &rows, row, &columns, first, sum);
            vf best[2] = {first ? v_max(row_best[row], sum[0]) : sum[0], sum[1]};
            STBC_UNROLL
            for (int i = 0; i < tile_of(dim); i++) {
                column_best[first + i] = v_max(column_best[first + i], sum[i]);
                if (i >= 2)
                    best[i % 2] = v_max(best[i % 2], sum[i]);
            }
            row_best[row] = v_max(best[0], best[1]);
        }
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
        if (dim.rounds)
            s->reciprocal[i] = 0.5f / v_max(s->gram[plan->layers.entry[i][i]], v_set(1e-20f));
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
SOLVER(wide_64, solve_layers, .level_bits = 3, .half = 2)
SOLVER(rounded_64, solve_layers, .level_bits = 3, .half = 2, .rounds = true)
SOLVER(paired_16, solve_layers, .level_bits = 2, .half = 2, .paired = true)
SOLVER(groups_256, solve_groups, .level_bits = 4)
SOLVER(narrow_256, solve_layers, .level_bits = 4, .half = 1)

static solver* pick_solver(const stbc_plan* plan, bool has_priors)
{
    static solver* const by_qam[2][3] = {{groups_16, groups_64, groups_256},
                                         {narrow_16, narrow_64, narrow_256}};
    if (plan->layers.half == 2 && plan->code->level_bits == 3)
        return has_priors ? wide_64 : rounded_64;
    if (plan->layers.half == 2)
        return plan->layers.paired ? paired_16 : wide_16;
    return by_qam[plan->layers.half][plan->code->level_bits - 2];
}

static void run(void* memory, const stbc_plan* plan, stbc_chunk* chunk)
{
    state* s = memory;
    solver* solve = pick_solver(plan, chunk->priors != NULL);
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
