/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A narrow interferer hits a few tones for a long time, and a burst all tones for a few symbols. So
 * the residual's covariance between the antennas is summed along each tone and along each symbol,
 * and kept where it stands out. One interferer gives a covariance of rank one, which whitening then
 * nulls at the price of one antenna. */
#include "modem/estimate/disturbance.h"

#include <string.h>

#include "core/memory.h"

/* A tally stands out if its trace is this many times its own scatter. One wrong soft symbol gives
 * only 1, however large its residual; a burst over 52 tones gives about 5. */
#define SIGNIFICANT 3.0f

/* A direction is never exact, so this share of the scatter is taken to leak past the null. */
#define LEAK 0.3f

/* A further direction needs this many standard deviations of what noise gives. */
#define FURTHER_DIRECTION 3.0f

/* A rise of the doubt that explains this share of the residual calls for a new look. */
#define DOUBT_MATTERS 0.1f

/* The noise falls to no less than this share at a time. */
#define LEAST_NOISE 0.5f

/* The steps of phase noise that are tried, as variances per symbol in square radians. */
static const float phase_steps[] = {0, 1e-4f, 1e-3f, 1e-2f, 1e-1f};

static float trace_of(const stbc_tally* tally, int n_rx)
{
    float trace = 0;
    for (int r = 0; r < n_rx; r++)
        trace += tally->excess[r * n_rx + r];
    return trace;
}

/* Writes the covariance of the interference that a tally shows, and returns whether there is any.
 * More than the received `signal` power stands out however few tones carry it. Directions are taken
 * off one by one, strongest first, as in Cholesky's method. */
static bool judge(const stbc_tally* tally, int n_rx, float signal, float* covariance)
{
    memset(covariance, 0, sizeof *covariance * n_rx * n_rx);
    const float trace = trace_of(tally, n_rx);
    if (!(trace > SIGNIFICANT * sqrtf(tally->spread) ||
          trace > signal * tally->weight * (float)n_rx))
        return false;

    stbc_cf32 left[STBC_MAX_RX][STBC_MAX_RX];
    for (int r = 0; r < n_rx; r++) {
        for (int s = r; s < n_rx; s++) {
            left[r][s] =
                (tally->excess[r * n_rx + s] + I * (s > r ? tally->excess[s * n_rx + r] : 0)) /
                tally->weight;
            left[s][r] = conjf(left[r][s]);
        }
    }
    const float scatter = 1 / sqrtf(tally->weight);
    for (int found = 0; found < n_rx; found++) {
        int k = 0;
        for (int r = 1; r < n_rx; r++)
            k = crealf(left[r][r]) > crealf(left[k][k]) ? r : k;
        const float power = crealf(left[k][k]);
        if (!(power > (found ? FURTHER_DIRECTION * scatter : 0)))
            break;
        stbc_cf32 direction[STBC_MAX_RX];
        for (int r = 0; r < n_rx; r++)
            direction[r] = left[r][k] / sqrtf(fmaxf(power, scatter));
        for (int r = 0; r < n_rx; r++) {
            for (int s = 0; s < n_rx; s++) {
                const stbc_cf32 part = direction[r] * conjf(direction[s]);
                left[r][s] -= part;
                covariance[r * n_rx + s] += s >= r ? crealf(part) : -cimagf(part);
            }
        }
    }
    for (int r = 0; r < n_rx; r++)
        covariance[r * n_rx + r] += LEAK * scatter;
    return true;
}

static bool judge_tones(stbc_grid* grid, float signal, const stbc_tone_tally* tones)
{
    const int n_rx = grid->n_rx;
    bool any = false;
    for (int u = 0; u < grid->n_tones; u++) {
        stbc_tally tally = {.weight = tones->weight[u], .spread = tones->spread[u]};
        for (int i = 0; i < n_rx * n_rx; i++)
            tally.excess[i] = tones->excess[i][u];
        float covariance[STBC_MAX_COVARIANCE];
        any |= judge(&tally, n_rx, signal, covariance);
        for (int i = 0; i < n_rx * n_rx; i++)
            grid->tone_interference[i * grid->width + u] = covariance[i];
    }
    return any;
}

/* What a symbol says of its phase, and then what the symbols up to it say. */
typedef struct {
    float phase, precision;
    float filtered, variance;
} phase_point;

/* Kalman's filter for a random walk. Returns the log-likelihood. */
static float filter_phases(phase_point* points, int n, float step)
{
    float phase = 0, variance = 0.1f, likelihood = 0;
    for (phase_point* p = points; p < points + n; p++) {
        variance += step;
        const float surprise = p->phase - phase, spread = 1 + variance * p->precision;
        likelihood -= (logf(spread) + surprise * surprise * p->precision / spread) / 2;
        p->filtered = phase += surprise * variance * p->precision / spread;
        p->variance = variance /= spread;
    }
    return likelihood;
}

/* Smooths the phases with the likeliest step, and takes them out of y. */
static void remove_phase_noise(stbc_model* model, phase_point* points)
{
    const int n = model->grid.n_symbols;
    float best = filter_phases(points, n, 0) + SIGNIFICANT;
    int chosen = 0;
    for (int i = 1; i < STBC_COUNT(phase_steps) && i <= chosen + 2; i++) {
        const float likelihood = filter_phases(points, n, phase_steps[i]);
        chosen = likelihood > best ? i : chosen;
        best = fmaxf(best, likelihood);
    }
    if (!chosen)
        return;
    filter_phases(points, n, phase_steps[chosen]);
    float phase = points[n - 1].filtered;
    for (int t = n - 1; t >= 0; t--) {
        const phase_point* p = &points[t];
        phase =
            p->filtered + (phase - p->filtered) * p->variance / (p->variance + phase_steps[chosen]);
        stbc_model_rotate(model, t, stbc_phasor(-phase), 0);
    }
}

/* What is unknown of a codeword in the middle of the packet, and the power of its paths. */
static void find_typical(const stbc_grid* grid, float* unknown, float* gain)
{
    const size_t at = (size_t)(grid->n_symbols + STBC_HEAD_SYMBOLS) / 2 * grid->width;
    *unknown = grid->doubt;
    *gain = 0;
    for (int u = 0; u < grid->n_data; u++) {
        *unknown += grid->unknown[at + u] / (float)grid->n_data;
        *gain += grid->gain[at + u] / (float)grid->n_data;
    }
}

/* Hoare's selection; the order of x is lost. */
static float median(float* x, int n)
{
    for (int low = 0, high = n - 1; low < high;) {
        const float pivot = x[n / 2];
        int i = low, j = high;
        while (i <= j) {
            for (; x[i] < pivot; i++) {
            }
            for (; pivot < x[j]; j--) {
            }
            if (i <= j) {
                const float was = x[i];
                x[i++] = x[j];
                x[j--] = was;
            }
        }
        low = j < n / 2 ? i : low;
        high = n / 2 < i ? j : high;
    }
    return x[n / 2];
}

typedef enum { QUIET, INTERFERENCE, DOUBT_CHANGED } finding;

/* Wrong soft symbols leave a residual on every symbol, which must not pass for interference. So the
 * median symbol sets the doubt, and known symbols alone set the noise. */
static finding sweep(stbc_model* model, phase_point* points, bool last, float* work)
{
    stbc_grid* grid = &model->grid;
    const int size = stbc_channel_size(model), n_rx = grid->n_rx;
    stbc_residual* residual = (stbc_residual*)stbc_claim(&work, sizeof *residual / sizeof(float));
    stbc_tone_tally* tones = (stbc_tone_tally*)stbc_claim(&work, sizeof *tones / sizeof(float));
    memset(tones, 0, offsetof(stbc_tone_tally, excess) + n_rx * n_rx * sizeof *tones->excess);
    float *doubts = stbc_claim(&work, grid->n_symbols), unknown, gain, known_excess = 0,
          known_weight = 1e-30f;
    find_typical(grid, &unknown, &gain);
    const float typical = grid->noise + unknown * gain;

    int n_doubts = 0;
    bool any = false;
    for (int t = 0; t < grid->n_symbols; t++) {
        if (t % STBC_SYMBOL_BLOCK == 0)
            stbc_model_channel(model, model->responses, t,
                               STBC_MIN(grid->n_symbols - t, STBC_SYMBOL_BLOCK), work);
        model->kernels->find_residual(grid, t, work + t % STBC_SYMBOL_BLOCK * size, typical,
                                      residual);
        const bool jammed = stbc_symbol_interference(grid, t) > gain;
        const bool hit = judge(&residual->tally, n_rx, gain + grid->noise,
                               grid->symbol_interference + (size_t)t * n_rx * n_rx);
        model->kernels->tally_tones(grid, t, residual, typical, tones);
        points[t] =
            (phase_point){.phase = cargf(residual->match), .precision = 2 * residual->energy};
        if (t >= STBC_HEAD_SYMBOLS && !jammed)
            doubts[n_doubts++] = (trace_of(&residual->tally, n_rx) - residual->known_excess) /
                                 (residual->per_doubt + 1e-30f);
        known_excess += hit ? 0 : residual->known_excess;
        known_weight += hit ? 0 : residual->known_weight;
        any |= hit;
    }
    const float before = grid->doubt;
    grid->doubt = fminf(fmaxf(before + (n_doubts ? median(doubts, n_doubts) : 0), 0), 1);
    if (!last && (grid->doubt - before) * gain > DOUBT_MATTERS * typical)
        return DOUBT_CHANGED;
    any |= judge_tones(grid, gain + grid->noise, tones);
    if (!any || last)
        grid->noise = fmaxf(grid->noise + known_excess / known_weight, LEAST_NOISE * grid->noise);
    return any ? INTERFERENCE : QUIET;
}

void stbc_find_disturbance(stbc_model* model)
{
    float* work = model->work;
    phase_point* points =
        (phase_point*)stbc_claim(&work, model->grid.n_symbols * sizeof *points / sizeof(float));
    finding found = sweep(model, points, false, work);
    if (found == DOUBT_CHANGED)
        found = sweep(model, points, false, work);

    /* A strong tone also stands out in every symbol, until it is known as a tone. */
    if (found != QUIET)
        sweep(model, points, true, work);
    remove_phase_noise(model, points);
}
