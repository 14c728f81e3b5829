/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The estimate minimises sum weight |y - H x|^2 + |c|^2 over the coefficients c of all paths.
 *
 * The antennas send at the same time, so that is one large system. But what they send is nearly
 * uncorrelated, so it is close to one small real system A for each path, the same for all of them.
 * With A^-1 as preconditioner, conjugate gradients need only a step or two, and each step is two
 * sweeps of matrix products. A^-1 is also the covariance of a path's coefficients. */
#include "modem/estimate/fit.h"

#include <string.h>
#include <volk/volk.h>

#include "core/memory.h"

#define STEPS 2

/* A pair of a tap and a shape is left out if the packet would show it at less than this SNR. */
#define LEAST_SNR 0.3f

/* A's diagonal is raised by this share, which keeps its inverse sound in single precision. */
#define RIDGE 2e-5f

typedef struct {
    stbc_model* model;
    int n_rows, row_width;     /* of the coefficients */
    float *to_tones, *to_taps; /* [2 n_taps][2 width], and transposed to [2 width][row_width] */

    int n_pairs;
    float* products; /* [symbol][n_pairs]: of two shapes */

    int n, stride; /* the unknowns of a path */
    int tap[STBC_MAX_UNKNOWNS], shape[STBC_MAX_UNKNOWNS];
    float* inverse; /* [n][stride] */

    float* work;
} problem;

static int pair_of(int q, int other)
{
    return STBC_MAX(q, other) * (STBC_MAX(q, other) + 1) / 2 + STBC_MIN(q, other);
}

static void lay_out_taps(problem* p)
{
    const stbc_model* model = p->model;
    const int width = model->grid.width;
    p->to_tones = stbc_claim(&p->work, 4 * model->n_taps * width);
    p->to_taps = stbc_claim(&p->work, 2 * width * p->row_width);
    memset(p->to_taps, 0, sizeof(float) * 2 * width * p->row_width);
    for (int i = 0; i < model->n_taps; i++) {
        const float* steering = model->steering + 2 * model->delay[i] * width;
        float *of_re = p->to_tones + 4 * i * width, *of_im = of_re + 2 * width;
        for (int u = 0; u < width; u++) {
            of_re[u] = of_im[width + u] = model->amplitude[i] * steering[u];
            of_re[width + u] = model->amplitude[i] * steering[width + u];
            of_im[u] = -of_re[width + u];
        }
        for (int u = 0; u < 2 * width; u++) {
            p->to_taps[u * p->row_width + 2 * i] = of_re[u];
            p->to_taps[u * p->row_width + 2 * i + 1] = of_im[u];
        }
    }
}

/* overlap [pair][lag]: of two coefficients whose taps are that far apart. */
static void find_overlaps(problem* p, float* overlap, float* work)
{
    const stbc_model* model = p->model;
    const int width = model->grid.width;
    float *by_place = stbc_claim(&work, p->n_pairs * width),
          *coverage = stbc_claim(&work, STBC_SYMBOL_BLOCK * width);
    for (int first = 0; first < model->grid.n_symbols; first += STBC_SYMBOL_BLOCK) {
        const int count = STBC_MIN(model->grid.n_symbols - first, STBC_SYMBOL_BLOCK);
        float* products = p->products + (size_t)first * p->n_pairs;
        for (int t = 0; t < count; t++) {
            const float* at = model->shapes + (size_t)(first + t) * STBC_MAX_SHAPES;
            for (int q = 0; q < model->n_shapes; q++)
                for (int other = 0; other <= q; other++)
                    products[t * p->n_pairs + pair_of(q, 0) + other] = at[q] * at[other];
            stbc_model_coverage(model, first + t, coverage + t * width);
        }
        model->matrix->multiply(stbc_transposed(stbc_rows(products, count, p->n_pairs, p->n_pairs)),
                                coverage, width, first > 0, by_place);
    }
    model->matrix->multiply(stbc_rows(by_place, p->n_pairs, width, width), model->cosines_by_place,
                            model->n_delays, false, overlap);
}

static void choose_unknowns(problem* p, const float* overlap)
{
    const stbc_model* model = p->model;
    float least = LEAST_SNR;
    do {
        p->n = 0;
        for (int q = 0; q < model->n_shapes; q++) {
            for (int i = 0; i < model->n_taps; i++) {
                if (!(model->amplitude[i] * model->amplitude[i] *
                          overlap[pair_of(q, q) * model->n_delays] >
                      least))
                    continue;
                if (p->n < STBC_MAX_UNKNOWNS) {
                    p->tap[p->n] = i;
                    p->shape[p->n] = q;
                }
                p->n++;
            }
        }
        least *= 2;
    } while (p->n > STBC_MAX_UNKNOWNS);
    p->stride = stbc_whole_lines(p->n);
}

/* Where two unknowns are found in a table [pair][lag]. */
static int entry_of(const problem* p, int i, int j)
{
    const int lag = p->model->delay[p->tap[i]] - p->model->delay[p->tap[j]];
    return pair_of(p->shape[i], p->shape[j]) * p->model->n_delays + (lag < 0 ? -lag : lag);
}

static void invert_system(problem* p, const float* overlap)
{
    const float* amplitude = p->model->amplitude;
    float* a = p->inverse = stbc_claim(&p->work, p->n * p->stride);
    memset(a, 0, sizeof *a * p->n * p->stride);
    for (int i = 0; i < p->n; i++) {
        for (int j = 0; j <= i; j++)
            a[i * p->stride + j] = a[j * p->stride + i] =
                amplitude[p->tap[i]] * amplitude[p->tap[j]] * overlap[entry_of(p, i, j)];
        a[i * p->stride + i] = 1 + (1 + RIDGE) * a[i * p->stride + i];
    }
    p->model->matrix->invert(a, p->n);
}

/* The way of find_overlaps() backwards, from the covariance to each tone of each symbol. */
static void find_error(const problem* p, float* by_lag)
{
    const stbc_model* model = p->model;
    const stbc_grid* grid = &model->grid;
    memset(by_lag, 0, sizeof *by_lag * p->n_pairs * model->n_delays);
    for (int i = 0; i < p->n; i++)
        for (int j = 0; j <= i; j++)
            by_lag[entry_of(p, i, j)] += (j < i ? 2.0f : 1.0f) * model->amplitude[p->tap[i]] *
                                         model->amplitude[p->tap[j]] *
                                         p->inverse[i * p->stride + j];
    model->matrix->multiply(stbc_rows(by_lag, p->n_pairs, model->n_delays, model->n_delays),
                            model->cosines, grid->width, false, p->work);
    model->matrix->multiply(stbc_rows(p->products, grid->n_symbols, p->n_pairs, p->n_pairs),
                            p->work, grid->width, false, grid->error);
    for (float *error = grid->error, *end = error + (size_t)grid->n_symbols * grid->width;
         error < end; error++)
        *error = *error > 0 ? *error : 0;
}

static void find_responses(const problem* p, const float* coefficients, float* responses)
{
    p->model->matrix->multiply(
        stbc_rows(coefficients, p->n_rows, 2 * p->model->n_taps, p->row_width), p->to_tones,
        2 * p->model->grid.width, false, responses);
}

/* The direction in which the sum falls most steeply at `coefficients`, as if y were 0 unless
 * `received`. */
static void find_descent(const problem* p, const float* coefficients, bool received, float* descent)
{
    const stbc_model* model = p->model;
    const int size = stbc_channel_size(model), width = model->grid.width;
    float* work = p->work;
    float *responses = stbc_claim(&work, model->n_shapes * size),
          *by_shape = stbc_claim(&work, model->n_shapes * size), *h = work;
    find_responses(p, coefficients, responses);
    for (int first = 0; first < model->grid.n_symbols; first += STBC_SYMBOL_BLOCK) {
        const int count = STBC_MIN(model->grid.n_symbols - first, STBC_SYMBOL_BLOCK);
        stbc_model_channel(model, responses, first, count, h);
        for (int t = 0; t < count; t++)
            model->kernels->correlate(&model->grid, first + t, received, h + t * size);
        model->matrix->multiply(
            stbc_transposed(stbc_rows(model->shapes + (size_t)first * STBC_MAX_SHAPES, count,
                                      model->n_shapes, STBC_MAX_SHAPES)),
            h, size, first > 0, by_shape);
    }
    for (int i = 0; i < p->n_rows * p->row_width; i++)
        descent[i] = -coefficients[i];
    model->matrix->multiply(stbc_rows(by_shape, p->n_rows, 2 * width, 2 * width), p->to_taps,
                            p->row_width, true, descent);
}

/* out = A^-1 in, for the real and the imaginary part of each path. */
static void precondition(const problem* p, const float* in, float* out)
{
    const int paths = stbc_n_paths(p->model);
    float *gathered = p->work, *solved = gathered + 2 * paths * p->stride;
    for (int part = 0; part < 2 * paths; part++)
        for (int i = 0; i < p->n; i++)
            gathered[part * p->stride + i] =
                in[(p->shape[i] * paths + part / 2) * p->row_width + 2 * p->tap[i] + part % 2];
    p->model->matrix->multiply(stbc_rows(gathered, 2 * paths, p->n, p->stride), p->inverse,
                               p->stride, false, solved);
    memset(out, 0, sizeof *out * p->n_rows * p->row_width);
    for (int part = 0; part < 2 * paths; part++)
        for (int i = 0; i < p->n; i++)
            out[(p->shape[i] * paths + part / 2) * p->row_width + 2 * p->tap[i] + part % 2] =
                solved[part * p->stride + i];
}

static float dot(const float* a, const float* b, int n)
{
    float sum = 0;
    volk_32f_x2_dot_prod_32f(&sum, a, b, n);
    return sum;
}

static void solve(problem* p)
{
    const int n = p->n_rows * p->row_width;
    float *c = p->model->coefficients, *descent = stbc_claim(&p->work, n),
          *direction = stbc_claim(&p->work, n), *other = stbc_claim(&p->work, n);
    find_descent(p, c, true, descent);
    memset(direction, 0, sizeof *direction * n);
    float last_gain = 1;
    for (int step = 0; step < STEPS; step++) {
        precondition(p, descent, other);
        const float gain = dot(descent, other, n);
        for (int i = 0; i < n; i++)
            direction[i] = other[i] + direction[i] * (gain / last_gain);
        find_descent(p, direction, false, other);
        const float curvature = -dot(direction, other, n);
        if (!(gain > 0 && curvature > 0 && gain / curvature < INFINITY))
            break;
        for (int i = 0; i < n; i++) {
            c[i] += direction[i] * (gain / curvature);
            descent[i] += other[i] * (gain / curvature);
        }
        last_gain = gain;
    }
    find_responses(p, c, p->model->responses);
}

void stbc_fit_channel(stbc_model* model)
{
    problem p = {.model = model,
                 .n_rows = model->n_shapes * stbc_n_paths(model),
                 .row_width = stbc_whole_lines(2 * model->n_taps),
                 .n_pairs = pair_of(model->n_shapes, 0),
                 .work = model->work};
    p.products = stbc_claim(&p.work, (size_t)model->grid.n_symbols * p.n_pairs);
    float* table = stbc_claim(&p.work, p.n_pairs * model->n_delays);
    lay_out_taps(&p);
    find_overlaps(&p, table, p.work);
    choose_unknowns(&p, table);
    invert_system(&p, table);
    find_error(&p, table);
    solve(&p);
}
