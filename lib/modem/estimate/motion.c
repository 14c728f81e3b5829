/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The pilots are taken as fading with Clarke's correlation J0(2 pi doppler lag), and the likeliest
 * Doppler wins. That is tried twice. The first pass's tracking follows phase noise, but is lost
 * once the channel has moved away from the head's; a steady carrier and clock offset are found
 * without the channel, but follow no phase noise. */
#include "modem/estimate/motion.h"

#include <string.h>

#include "core/memory.h"

/* The Dopplers tried, in cycles per packet: from a change of 1e-3 of the power, in steps. */
#define LEAST_CYCLES 0.025
#define SLOW_STEP 2.0 /* below one cycle, a Doppler that is too high costs little */
#define FAST_STEP 1.3
#define MOST_CYCLES 9.5 /* STBC_MAX_SHAPES span this much */
#define MOST_DOPPLER                                                                               \
    0.06 /* cycles per symbol: half of what pilots four symbols apart can follow                   \
          */

/* A faster Doppler, or giving up the tracking, must gain this much log-likelihood. */
#define SIGNIFICANT 3

#define CLOCK_SIGNIFICANT 2.5 /* standard errors */

/* The head's H serves for a first pass while its error is within this share of its power, and this
 * many times the pilots' noise. */
#define STILL_DRIFT 0.15
#define STILL_OVER_NOISE 8

/* From this many cycles per packet on, tracking against the head's H is unsafe. It was fitted to
 * these same pilots, which flatters it by about this much log-likelihood. */
#define TRACKING_FAILS 0.3
#define FLATTERY 10

/* Most of Clarke's power lies at the largest shifts, so the shapes reach a little further. */
#define DOPPLER_MARGIN 1.1

/* Shapes end where they leave this much of the fading's power unexplained. */
#define UNEXPLAINED 1e-4f

/* Pilots count for no more than this signal-to-noise ratio, which keeps single precision sound. */
#define MOST_SNR 1000.0f

/* Writes shapes [n][STBC_MAX_SHAPES] whose products give the correlation of n points `doppler`
 * cycles apart, by Cholesky's method with pivoting. Returns their number. `work` takes 2 n. */
static int find_shapes(double doppler, int n, float* work, float* shapes)
{
    float *correlation = work, *left = work + n;
    for (int t = 0; t < n; t++) {
        correlation[t] = doppler > 0 ? (float)j0(2 * M_PI * doppler * t) : 1;
        left[t] = 1;
    }
    int q = 0;
    for (int pivot = n / 2; q < STBC_MAX_SHAPES && left[pivot] > UNEXPLAINED; q++) {
        const float scale = 1 / sqrtf(left[pivot]),
                    *at_pivot = shapes + (size_t)pivot * STBC_MAX_SHAPES;
        int next = 0;
        for (int t = 0; t < n; t++) {
            float *at = shapes + (size_t)t * STBC_MAX_SHAPES,
                  sum = correlation[t > pivot ? t - pivot : pivot - t];
            for (int earlier = 0; earlier < q; earlier++)
                sum -= at[earlier] * at_pivot[earlier];
            at[q] = sum * scale;
            left[t] -= at[q] * at[q];
            next = left[t] > left[next] ? t : next;
        }
        pivot = next;
    }
    return q;
}

static float symbol_weight(const stbc_model* model, int t)
{
    return 1 / (1 + stbc_symbol_interference(&model->grid, t));
}

/* The phase of symbol t is common[t], or else t frequency, plus clock_drift k age. */
typedef struct {
    const stbc_cf32* common;
    double frequency, clock_drift;
} phases;

static stbc_cf32 undoing(const phases* p, int t)
{
    return p->common ? conjf(p->common[t]) : stbc_phasor(-p->frequency * stbc_age_of(t));
}

/* A pilot comes from the same antenna every four symbols, so those products show how it turns.
 * Fading turns each path in its own way too. A wrong clock would slide the taps away from where the
 * head shows them, so only as much of it is believed as stands out of the paths' scatter. */
static phases find_steady_phases(const stbc_model* model)
{
    const stbc_grid* grid = &model->grid;
    const int n_pilots = model->format->n_pilots, paths = stbc_n_paths(model);
    stbc_cf32 turn[STBC_MAX_PILOTS][STBC_MAX_RX * STBC_PACKET_MAX_TX] = {{0}}, total = 0;
    for (int t = STBC_PORTS; t < grid->n_symbols; t++) {
        const float weight = symbol_weight(model, t) * symbol_weight(model, t - STBC_PORTS);
        for (int i = 0; i < n_pilots; i++) {
            const int u = grid->n_data + i, a = stbc_antenna_of(t, model->tone[u], grid->n_tx);
            for (int r = 0; r < grid->n_rx; r++) {
                const stbc_cf32 product = weight * stbc_sounding(model, t, r, u) *
                                          conjf(stbc_sounding(model, t - STBC_PORTS, r, u));
                turn[i][r * grid->n_tx + a] += product;
                total += product;
            }
        }
    }

    const stbc_cf32 back = stbc_phasor(-carg(total));
    double along = 0, norm = 1e-30, scatter = 0;
    for (int i = 0; i < n_pilots; i++) {
        const int k = model->format->frequency[model->format->pilot_tone[i]];
        for (int path = 0; path < paths; path++) {
            along += k * cimagf(turn[i][path] * back);
            norm += k * k * cabsf(turn[i][path]);
        }
    }
    for (int i = 0; i < n_pilots; i++) {
        const int k = model->format->frequency[model->format->pilot_tone[i]];
        for (int path = 0; path < paths; path++)
            scatter += pow(
                k * (cimagf(turn[i][path] * back) - along / norm * k * cabsf(turn[i][path])), 2);
    }
    const double believed =
        fmax(0, 1 - CLOCK_SIGNIFICANT * CLOCK_SIGNIFICANT * scatter / (along * along + 1e-30));
    return (phases){NULL, carg(total) / STBC_PORTS, believed * along / norm / STBC_PORTS};
}

/* The pilots under both kinds of phases. A segment is four symbols, and a series is one pilot's
 * path through the segments. */
typedef struct {
    int n_segments, n_series; /* real and imaginary parts count apart */
    int width;                /* of each kind's half of a row */
    float *weight, *rows;     /* [segment], and [segment][2 width] times that weight */
    float power;              /* of a path, with noise of unit variance */
} pilots;

static void collect_pilots(const stbc_model* model, const phases kinds[2], float** work, pilots* p)
{
    const stbc_grid* grid = &model->grid;
    const int n_tx = grid->n_tx, repeats = STBC_PORTS / n_tx;
    p->n_segments = grid->n_symbols / STBC_PORTS;
    p->n_series = 2 * model->format->n_pilots * stbc_n_paths(model);
    p->width = stbc_whole_lines(p->n_series);
    p->weight = stbc_claim(work, p->n_segments);
    p->rows = stbc_claim(work, (size_t)p->n_segments * 2 * p->width);
    memset(p->rows, 0, sizeof(float) * p->n_segments * 2 * p->width);

    float gain = 0;
    for (int u = 0; u < grid->n_tones; u++)
        gain += grid->gain[u] / (float)grid->n_tones;
    const float scale = 1 / sqrtf((float)repeats * fmaxf(1, gain / MOST_SNR));
    p->power = gain * (float)(repeats * repeats) * scale * scale;

    for (int s = 0; s < p->n_segments; s++) {
        p->weight[s] = 1;
        for (int t = STBC_PORTS * s; t < STBC_PORTS * (s + 1); t++)
            p->weight[s] = fminf(p->weight[s], symbol_weight(model, t));
    }
    for (int kind = 0; kind < 2; kind++) {
        stbc_cf32 slope[STBC_MAX_PILOTS], step[STBC_MAX_PILOTS];
        for (int i = 0; i < model->format->n_pilots; i++) {
            const double drift =
                kinds[kind].clock_drift * model->format->frequency[model->format->pilot_tone[i]];
            slope[i] = stbc_phasor(-drift * stbc_age_of(0));
            step[i] = stbc_phasor(-drift);
        }
        for (int t = 0; t < STBC_PORTS * p->n_segments; t++) {
            stbc_cf32* row =
                (stbc_cf32*)(p->rows + (size_t)(2 * (t / STBC_PORTS) + kind) * p->width);
            const stbc_cf32 back = undoing(&kinds[kind], t) * (scale * p->weight[t / STBC_PORTS]);
            for (int i = 0; i < model->format->n_pilots; i++) {
                const int port = stbc_port_of(t, model->format->pilot_tone[i]);
                for (int r = 0; r < grid->n_rx && port < repeats * n_tx; r++)
                    row[(i * grid->n_rx + r) * n_tx + port % n_tx] +=
                        stbc_sounding(model, t, r, grid->n_data + i) * back * slope[i];
                slope[i] *= step[i];
            }
        }
    }
}

/* The log-likelihoods of both kinds, against noise alone. With shapes B and weights W, a series y
 * has power z' M^-1 z - log det M, where z = B'W y and M = I + power B'W B. */
static void judge(const stbc_model* model, const pilots* p, double doppler, float* work,
                  double likelihood[2])
{
    float* shapes = stbc_claim(&work, (size_t)p->n_segments * STBC_MAX_SHAPES);
    const int n = find_shapes(doppler * STBC_PORTS, p->n_segments, work, shapes),
              stride = stbc_whole_lines(n), width = 2 * p->width;
    float *m = stbc_claim(&work, n * stride), *z = stbc_claim(&work, n * width),
          *solved = stbc_claim(&work, n * width);
    memset(m, 0, sizeof(float) * n * stride);
    for (int s = 0; s < p->n_segments; s++) {
        const float* at = shapes + (size_t)s * STBC_MAX_SHAPES;
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++)
                m[i * stride + j] += p->power * p->weight[s] * at[i] * at[j];
    }
    for (int i = 0; i < n; i++)
        m[i * stride + i] += 1;
    const float log_determinant = model->matrix->invert(m, n);
    model->matrix->multiply(stbc_transposed(stbc_rows(shapes, p->n_segments, n, STBC_MAX_SHAPES)),
                            p->rows, width, false, z);
    model->matrix->multiply(stbc_rows(m, n, n, stride), z, width, false, solved);
    for (int kind = 0; kind < 2; kind++) {
        double explained = 0;
        for (int i = 0; i < n; i++)
            for (int j = i * width + kind * p->width, end = j + p->n_series; j < end; j++)
                explained += (double)z[j] * solved[j];
        likelihood[kind] = p->power * explained - 0.5 * p->n_series * log_determinant;
    }
}

stbc_motion stbc_find_motion(stbc_model* model, const stbc_frame* frame, bool hit)
{
    const int n_symbols = model->grid.n_symbols;
    const phases kinds[2] = {{frame->common, 0, frame->clock_drift}, find_steady_phases(model)};
    float* work = model->work;
    pilots p;
    collect_pilots(model, kinds, &work, &p);

    const double most_cycles = fmin(MOST_CYCLES, MOST_DOPPLER * n_symbols);
    double fastest = 0;
    double best[2] = {-INFINITY, -INFINITY}, doppler[2] = {0, 0}, cycles = 0;
    for (int misses = 0; misses < 3 && cycles <= most_cycles; misses++) {
        double likelihood[2];
        fastest = cycles / n_symbols;
        judge(model, &p, fastest, work, likelihood);
        for (int kind = 0; kind < 2; kind++) {
            if (likelihood[kind] > best[kind] + (doppler[kind] > 0 ? 0 : SIGNIFICANT)) {
                best[kind] = likelihood[kind];
                doppler[kind] = fastest;
                misses = -1;
            }
        }
        cycles = cycles == 0 ? LEAST_CYCLES : cycles * (cycles < 0.3 ? SLOW_STEP : FAST_STEP);
    }

    const bool unsafe = hit || doppler[0] * n_symbols > TRACKING_FAILS;
    const int kind = best[1] > best[0] + (unsafe ? -FLATTERY : SIGNIFICANT);
    if (doppler[kind] == fastest && cycles > most_cycles)
        return STBC_TOO_FAST;
    model->doppler = doppler[kind];
    model->clock_drift = kinds[kind].clock_drift;
    model->n_shapes =
        find_shapes(model->doppler * DOPPLER_MARGIN, n_symbols, model->work, model->shapes);
    for (int t = 0; t < n_symbols; t++)
        stbc_model_rotate(model, t, undoing(&kinds[kind], t), -model->clock_drift * stbc_age_of(t));
    const double drift =
        pow(2 * M_PI * model->doppler * n_symbols, 2) / 6; /* from the head's H, in the mean */
    return drift < STILL_DRIFT && drift * p.power < STILL_OVER_NOISE ? STBC_STILL : STBC_MOVING;
}
