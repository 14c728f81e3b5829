/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/diagnose/signs.h"

#include <volk/volk.h>

#include "core/memory.h"

#define BINS 32 /* of the magnitudes of I and Q, from 0 to their peak */

/* From 64 subcarriers at 2.5 times the receiver's rate to 256 at 0.4 times. */
#define MIN_LAG 24
#define MAX_LAG 644

/* The prefix is a fifth of a symbol, so it correlates by 0.2, or 0.07 at an SNR of -3 dB. What
 * correlates much more is an echo or a periodic signal. */
#define MIN_CORRELATION 0.07
#define MAX_CORRELATION 0.35

/* The peak's power over the mean of all lags. One excerpt of noise reaches it once in 100,000. */
#define MIN_CONTRAST 18

double stbc_clipped_share(const stbc_excerpt* excerpt)
{
    const float* parts = (const float*)excerpt->x;
    const int n = 2 * excerpt->n;
    float peak = 0;
    for (int i = 0; i < n; i++)
        peak = fmaxf(peak, fabsf(parts[i]));
    if (excerpt->power == 0 || peak == 0)
        return 0;
    int histogram[BINS] = {0}, at_full_scale = 0, occupied = 0;
    for (int i = 0; i < n; i++) {
        occupied += histogram[STBC_MIN((int)(fabsf(parts[i]) / peak * BINS), BINS - 1)]++ == 0;
        at_full_scale += fabsf(parts[i]) > 0.95F;
    }

    /* A hard limit at any level piles values up in the last bin. A tone has only 2.4 times as many
     * there as in the one before, and noise of a few ADC steps leaves most bins empty. */
    const int top = histogram[BINS - 1];
    if (top > n / 20 && top > 4 * histogram[BINS - 2] && occupied > BINS / 2)
        return (double)top / n;

    /* A radio's filters round the limit off, but it stays near the full scale of 1. Gaussian values
     * with so low a peak pass 0.95 three times in a hundred. */
    return peak < 1.5F && at_full_scale > n / 10 ? (double)at_full_scale / n : 0;
}

/* Adds the squared correlation at each lag, times the excerpt's energy, which it returns. */
static double correlate(stbc_excerpt* excerpt, double* squares)
{
    const double energy = excerpt->power * excerpt->n;
    if (energy == 0 || excerpt->n < 2 * MAX_LAG)
        return 0;
    for (int i = 0; i < excerpt->n; i++)
        excerpt->x[i] -= excerpt->mean;
    for (int lag = MIN_LAG; lag <= MAX_LAG; lag++) {
        stbc_cf32 sum = 0;
        volk_32fc_x2_conjugate_dot_prod_32fc(&sum, excerpt->x + lag, excerpt->x, excerpt->n - lag);
        const double magnitude = cabs(sum);
        squares[lag] += magnitude * magnitude / energy;
    }
    return energy;
}

double stbc_symbol_length(stbc_excerpt* const* excerpts, int n)
{
    double squares[MAX_LAG + 1] = {0}, energy = 0, mean = 0;
    for (int i = 0; i < n; i++)
        energy += correlate(excerpts[i], squares);
    int best = MIN_LAG;
    for (int lag = MIN_LAG; lag <= MAX_LAG; lag++) {
        mean += squares[lag] / (MAX_LAG - MIN_LAG + 1);
        best = squares[lag] > squares[best] ? lag : best;
    }
    if (best == MIN_LAG || best == MAX_LAG)
        return 0;
    const double correlation = sqrt(squares[best] / energy);
    /* Each further excerpt steadies the noise, and so lowers the contrast that it can reach. */
    if (correlation < MIN_CORRELATION || correlation > MAX_CORRELATION ||
        squares[best] < mean * (1 + MIN_CONTRAST / sqrt(n)))
        return 0;

    /* The vertex of a parabola through the peak and its neighbours. */
    const double before = sqrt(squares[best - 1]), peak = sqrt(squares[best]),
                 after = sqrt(squares[best + 1]);
    return best + (after - before) / (2 * (2 * peak - before - after));
}
