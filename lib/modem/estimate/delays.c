/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Sparse Bayesian learning (Tipping, 2001) on delays half a sample apart. A few pilots can follow a
 * moving channel only if it is known to have few taps, and the side lobes of a plain delay spectrum
 * would hide that. So the taps' powers are fitted by their likelihood, which drives those of the
 * side lobes to zero. */
#include "modem/estimate/delays.h"

#include <string.h>

#include "core/memory.h"

#define ROUNDS 8

/* A tap is dropped once the head determines no more than this share of it. */
#define LEAST_SHARE 0.05f

/* The head counts for no more than this signal-to-noise ratio per tap, for single precision. */
#define MOST_SNR 3e4f

/* What the head shows of each path at each delay. */
typedef struct {
    int width;      /* re and im of each path, in whole lines */
    float* matched; /* [delay][width] */
    float* overlap; /* [lag], between two delays */
} spectrum;

static void find_spectrum(const stbc_model* model, float** work, spectrum* s)
{
    const stbc_grid* grid = &model->grid;
    const int width = grid->width, size = stbc_channel_size(model), paths = stbc_n_paths(model);
    s->width = stbc_whole_lines(2 * paths);
    s->matched = stbc_claim(work, model->n_delays * s->width);
    s->overlap = stbc_claim(work, model->n_delays);

    float* rest = *work;
    float *h = stbc_claim(&rest, size), *by_place = stbc_claim(&rest, 2 * width * s->width),
          coverage[STBC_MAX_WIDTH], total[STBC_MAX_WIDTH] = {0};
    float* sum = stbc_claim(&rest, size);
    memset(sum, 0, sizeof *sum * size);
    for (int t = 0; t < STBC_HEAD_SYMBOLS; t++) {
        memset(h, 0, sizeof *h * size);
        model->kernels->correlate(grid, t, true, h);
        stbc_model_coverage(model, t, coverage);
        for (int i = 0; i < size; i++)
            sum[i] += h[i];
        for (int u = 0; u < width; u++)
            total[u] += coverage[u];
    }

    /* Laid out so that a real product with the steering lines is one with their conjugates. */
    memset(by_place, 0, sizeof(float) * 2 * width * s->width);
    for (int path = 0; path < paths; path++) {
        for (int u = 0; u < width; u++) {
            const float re = sum[2 * path * width + u], im = sum[(2 * path + 1) * width + u];
            float *with_re = by_place + u * s->width + 2 * path,
                  *with_im = with_re + width * s->width;
            with_re[0] = re;
            with_re[1] = with_im[0] = im;
            with_im[1] = -re;
        }
    }
    model->matrix->multiply(stbc_rows(model->steering, model->n_delays, 2 * width, 2 * width),
                            by_place, s->width, false, s->matched);
    model->matrix->multiply(stbc_rows(total, 1, width, 0), model->cosines_by_place, model->n_delays,
                            false, s->overlap);
}

static float mean_power(const stbc_model* model, const float* of_paths)
{
    float sum = 0;
    for (int i = 0; i < 2 * stbc_n_paths(model); i++)
        sum += of_paths[i] * of_paths[i];
    return sum / (float)stbc_n_paths(model);
}

static int count_from(const float* power, int n, float least)
{
    int count = 0;
    for (int i = 0; i < n; i++)
        count += power[i] >= least;
    return count;
}

/* Starts from the delays that stand out of the noise, or the strongest of them. Returns by how much
 * the noise is to be overstated. */
static float choose_candidates(stbc_model* model, const spectrum* s, float* power)
{
    const float noise = 1 / s->overlap[0];
    int strongest = 0;
    for (int i = 0; i < model->n_delays; i++) {
        power[i] = mean_power(model, s->matched + i * s->width) * noise * noise;
        strongest = power[i] > power[strongest] ? i : strongest;
    }
    const float peak = fmaxf(power[strongest], noise);
    power[strongest] = peak;
    float least = noise * (1 + 2 / sqrtf((float)stbc_n_paths(model)));
    while (least < peak && count_from(power, model->n_delays, least) > STBC_MAX_TAPS)
        least *= 1.25f;
    model->n_taps = 0;
    for (int i = 0; i < model->n_delays && model->n_taps < STBC_MAX_TAPS; i++) {
        if (power[i] >= least || i == strongest) {
            model->delay[model->n_taps] = i;
            model->amplitude[model->n_taps++] = sqrtf(power[i] / 2);
        }
    }
    return fmaxf(1, peak / noise / MOST_SNR);
}

/* MacKay's update: a tap's new power is that of its estimates over the share of it that the head
 * determines. */
static void improve_powers(stbc_model* model, const spectrum* s, float overstated, float* work)
{
    const int n = model->n_taps, stride = stbc_whole_lines(n);
    float *a = stbc_claim(&work, n * stride), *b = stbc_claim(&work, n * s->width),
          *mean = stbc_claim(&work, n * s->width);
    memset(a, 0, sizeof *a * n * stride);
    for (int i = 0; i < n; i++) {
        const float own = model->amplitude[i] / overstated;
        for (int j = 0; j <= i; j++)
            a[i * stride + j] = a[j * stride + i] =
                own * model->amplitude[j] * s->overlap[model->delay[i] - model->delay[j]];
        a[i * stride + i] += 1;
        for (int k = 0; k < s->width; k++)
            b[i * s->width + k] = own * s->matched[model->delay[i] * s->width + k];
    }
    model->matrix->invert(a, n);
    model->matrix->multiply(stbc_rows(a, n, n, stride), b, s->width, false, mean);

    int kept = 0;
    for (int i = 0; i < n; i++) {
        const float share = 1 - a[i * stride + i];
        if (!(share > LEAST_SHARE))
            continue;
        model->delay[kept] = model->delay[i];
        model->amplitude[kept++] =
            model->amplitude[i] * sqrtf(fminf(mean_power(model, mean + i * s->width) / share, 100));
    }
    model->n_taps = kept ? kept : n;
}

void stbc_find_delays(stbc_model* model)
{
    float* work = model->work;
    spectrum s;
    find_spectrum(model, &work, &s);
    const float overstated = choose_candidates(model, &s, work);
    for (int round = 0; round < ROUNDS; round++)
        improve_powers(model, &s, overstated, work);

    const size_t rows = (size_t)model->n_shapes * stbc_n_paths(model);
    memset(model->coefficients, 0, sizeof(float) * rows * stbc_whole_lines(2 * model->n_taps));
    memset(model->responses, 0, sizeof(float) * rows * 2 * model->grid.width);
}
