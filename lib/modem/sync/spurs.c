/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/sync/spurs.h"

#include <fftw3.h>
#include <string.h>
#include <volk/volk.h>

#include "core/error.h"
#include "core/memory.h"
#include "modem/format/ofdm.h"

/* The spectrum is the mean of up to MAX_BLOCKS transforms of BINS samples at each antenna. With two
 * antennas it shows a spur 15 dB below the signal. */
#define BINS 1024
#define MAX_BLOCKS 4

/* A line is measured against groups of bins on either side of it. */
#define GROUP 8
#define N_GROUPS (BINS / GROUP)

/* Minus the logarithm of the chance that a bin of a smooth spectrum is taken for a line. */
#define RARITY 15.0f

/* The cyclic prefix raises the spectrum at each subcarrier over its mean. */
#define RIPPLE 1.35f

/* The frequency is refined on at most this many chunks, which leaves four bins to a peak. */
#define MAX_COARSE_CHUNKS (BINS / 4)

/* What a spur must explain at an antenna, and what each further degree of freedom of a moving mean
 * must add, in variances of a chunk. */
#define MIN_EXPLAINED 4
#define FREEDOM_COST 0.5

#define MIN_REACH 3 /* chunks on each side of the narrowest moving mean */

static int n_chunks_of(size_t n, int length) { return (int)((n + length - 1) / length); }

bool stbc_spurs_init(stbc_spur_canceller* c, const stbc_frame_format* format, size_t max_samples,
                     stbc_error* error)
{
    const size_t n_chunks = n_chunks_of(max_samples, format->symbol_length),
                 longest =
                     STBC_MAX(format->symbol_length, n_chunks_of(max_samples, MAX_COARSE_CHUNKS));
    c->format = format;
    c->kernels = STBC_PICK_KERNELS(stbc_clean_kernel, format->simd);
    c->in = stbc_alloc(BINS, sizeof *c->in, error);
    c->out = stbc_alloc(BINS, sizeof *c->out, error);
    c->spectrum = stbc_alloc(BINS, sizeof *c->spectrum, error);
    c->wave = stbc_alloc(longest, sizeof *c->wave, error);
    c->chunks = stbc_alloc(n_chunks, sizeof *c->chunks, error);
    c->running = stbc_alloc(n_chunks + 1, sizeof *c->running, error);
    if (!c->in || !c->out || !c->spectrum || !c->wave || !c->chunks || !c->running)
        return false;
    fftwf_make_planner_thread_safe();
    c->plan = fftwf_plan_dft_1d(BINS, c->in, c->out, FFTW_FORWARD, FFTW_ESTIMATE);
    if (!c->plan)
        stbc_fail(error, STBC_ERROR_MEMORY, "FFTW made no plan for %d points", BINS);
    return c->plan != NULL;
}

void stbc_spurs_release(stbc_spur_canceller* c)
{
    if (c->plan)
        fftwf_destroy_plan(c->plan);
    stbc_free(c->in);
    stbc_free(c->out);
    stbc_free(c->spectrum);
    stbc_free(c->wave);
    stbc_free(c->chunks);
    stbc_free(c->running);
}

/* Adds the spectrum of the first n values of `in`. */
static void add_spectrum(stbc_spur_canceller* c, size_t n, float gain)
{
    memset(c->in + n, 0, (BINS - n) * sizeof *c->in);
    fftwf_execute(c->plan);
    c->kernels->add_power(c->out, gain, BINS, c->spectrum);
}

static int highest_bin(const float* spectrum, int first, int end)
{
    int best = first;
    for (int k = first; k < end; k++)
        best = spectrum[k & (BINS - 1)] > spectrum[best & (BINS - 1)] ? k : best;
    return best;
}

/* The highest bin of those that stand out, or -1. A bin of the sum of `looks` smooth spectra has a
 * gamma distribution. The higher side is its floor, so that the band's edges are no lines. */
static int find_line(const float* spectrum, int looks)
{
    const float share = RARITY / (float)looks,
                threshold = RIPPLE * (1 + sqrtf(2 * share) + 0.75f * share);
    float sum[N_GROUPS] = {0}, peak[N_GROUPS] = {0}, highest = 0;
    for (int g = 0; g < N_GROUPS; g++) {
        for (int k = GROUP * g; k < GROUP * (g + 1); k++) {
            sum[g] += spectrum[k];
            peak[g] = STBC_MAX(peak[g], spectrum[k]);
        }
    }
    int best = -1;
    for (int g = 0; g < N_GROUPS; g++) {
        const float below = sum[(g - 2) & (N_GROUPS - 1)] + sum[(g - 3) & (N_GROUPS - 1)],
                    above = sum[(g + 2) & (N_GROUPS - 1)] + sum[(g + 3) & (N_GROUPS - 1)];
        if (peak[g] > highest && peak[g] * (2 * GROUP) > threshold * STBC_MAX(below, above)) {
            highest = peak[g];
            best = g;
        }
    }
    return best < 0 ? -1 : highest_bin(spectrum, GROUP * best, GROUP * (best + 1));
}

bool stbc_find_spur(stbc_spur_canceller* c, const stbc_antennas* samples, const stbc_cf32* dc,
                    const float* gain, size_t n, double* frequency)
{
    /* The preamble has lines of its own. */
    const size_t after = n - c->format->preamble_length, length = STBC_MIN(after, BINS),
                 n_blocks = STBC_MIN(after / length, MAX_BLOCKS);
    int looks = 0;
    memset(c->spectrum, 0, BINS * sizeof *c->spectrum);
    for (int r = 0; r < samples->n_rx; r++) {
        for (size_t b = 0; b < n_blocks && gain[r] > 0; b++, looks++) {
            const size_t first = n - length - b * (after / n_blocks);
            c->kernels->mirror(samples->x[r] + first, dc[r], gain[r], 0, length, c->in);
            add_spectrum(c, length, 1);
        }
    }
    const int line = looks > 0 ? find_line(c->spectrum, looks) : -1;
    *frequency = 2 * M_PI * line / BINS;
    return line >= 0;
}

/* The mean of x[i] exp(-j frequency i) over each whole chunk of `length`. */
static void mix_down(const stbc_spur_canceller* c, const stbc_cf32* x, size_t n, double frequency,
                     int length, stbc_cf32* means)
{
    const stbc_cf64 step = cexp(-I * frequency * length);
    stbc_cf64 turn = 1;
    for (size_t first = 0; first + length <= n; first += length, turn *= step) {
        stbc_cf32 sum;
        volk_32fc_x2_conjugate_dot_prod_32fc(&sum, x + first, c->wave, length);
        *means++ = sum * (stbc_cf32)turn / (float)length;
    }
}

/* The peak of the spectrum of all n samples, within a bin of the line. */
static double refine_frequency(stbc_spur_canceller* c, stbc_cf32* const* x, int n_rx,
                               const float* gain, size_t n, double coarse)
{
    const int length = STBC_MAX(c->format->fft_size, n_chunks_of(n, MAX_COARSE_CHUNKS));
    stbc_fill_phasors(coarse, 0, length, c->wave);
    memset(c->spectrum, 0, BINS * sizeof *c->spectrum);
    for (int r = 0; r < n_rx; r++) {
        mix_down(c, x[r], n, coarse, length, c->in);
        add_spectrum(c, n / length, gain[r]);
    }
    const int reach = STBC_MIN(length, BINS / 2 - 1),
              k = highest_bin(c->spectrum, -reach, reach + 1);
    const double before = sqrtf(c->spectrum[(k - 1) & (BINS - 1)]),
                 peak = sqrtf(c->spectrum[k & (BINS - 1)]),
                 after = sqrtf(c->spectrum[(k + 1) & (BINS - 1)]), bend = 2 * peak - before - after;
    const double vertex = bend > 0 ? fmin(fmax((after - before) / (2 * bend), -1), 1) : 0;
    return coarse + 2 * M_PI * (k + vertex) / BINS / length;
}

/* The sum of the chunks within `reach` of chunk m, and how many they are. */
static stbc_cf64 sum_around(const stbc_cf64* running, int n, int m, int reach, int* count)
{
    const int first = STBC_MAX(m - reach, 0), end = STBC_MIN(m + reach + 1, n);
    *count = end - first;
    return running[end] - running[first];
}

/* How badly the moving mean predicts each chunk. It leaves out the chunk's neighbours too, which
 * may share an OFDM symbol with it. */
static double prediction_error(const stbc_spur_canceller* c, int n, int reach)
{
    double error = 0;
    for (int m = 0; m < n; m++) {
        int wide, near;
        const stbc_cf64 sum =
            sum_around(c->running, n, m, reach, &wide) - sum_around(c->running, n, m, 1, &near);
        const stbc_cf64 miss = c->chunks[m] - sum / STBC_MAX(wide - near, 1);
        error += creal(miss * conj(miss));
    }
    return error;
}

/* The reach of the moving mean that predicts n chunks best; 0 if none does better than zero. */
static int choose_reach(stbc_spur_canceller* c, int n)
{
    c->running[0] = 0;
    for (int m = 0; m < n; m++)
        c->running[m + 1] = c->running[m] + c->chunks[m];

    int best = 0;
    double least = prediction_error(c, n, 1) * n / (n + MIN_EXPLAINED);
    for (int reach = n; reach >= MIN_REACH; reach /= 2) {
        const double cost = prediction_error(c, n, reach) * (1 + FREEDOM_COST / reach);
        best = cost < least ? reach : best;
        least = fmin(least, cost);
    }
    return best;
}

bool stbc_cancel_spur(stbc_spur_canceller* c, stbc_cf32* const* x, int n_rx, const float* gain,
                      size_t n, double frequency)
{
    frequency = refine_frequency(c, x, n_rx, gain, n, frequency);
    const int length = c->format->symbol_length, n_whole = (int)(n / length);
    const stbc_cf64 step = cexp(I * frequency * length);
    stbc_fill_phasors(frequency, 0, length, c->wave);
    bool found = false;
    for (int r = 0; r < n_rx; r++) {
        mix_down(c, x[r], n, frequency, length, c->chunks);
        const int reach = choose_reach(c, n_whole);
        stbc_cf64 turn = 1;
        for (size_t first = 0; first < n && reach > 0; first += length, turn *= step) {
            int count;
            const stbc_cf64 sum =
                sum_around(c->running, n_whole, (int)(first / length), reach, &count);
            c->kernels->subtract(c->wave, (stbc_cf32)(sum * turn / count),
                                 STBC_MIN(n - first, (size_t)length), x[r] + first);
        }
        found |= reach > 0;
    }
    return found;
}
