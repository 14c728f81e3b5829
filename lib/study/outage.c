/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <stbc/outage.h>

#include <complex.h>
#include <string.h>

#include "channel/correlation.h"
#include "channel/random.h"
#include "core/error.h"
#include "core/memory.h"

#define N_DIRECTIONS (1 << 17)

/* det(I + t H^H H) = sum of e[k] t^k, by Newton's identities on the traces of powers of H^H H. */
static void expand_determinant(const stbc_cf32* h, int n_rx, int n_tx, int order, double* e)
{
    stbc_cf64 power[STBC_MAX_TX + 1][STBC_MAX_TX][STBC_MAX_TX] = {{{0}}};
    double trace[STBC_MAX_TX + 1] = {0};
    e[0] = 1;
    for (int k = 1; k <= order; k++) {
        for (int i = 0; i < n_tx; i++) {
            for (int j = 0; j < n_tx; j++)
                for (int l = 0; l < (k == 1 ? n_rx : n_tx); l++)
                    power[k][i][j] += k == 1 ? conj(h[l * n_tx + i]) * h[l * n_tx + j]
                                             : power[k - 1][i][l] * power[1][l][j];
            trace[k] += creal(power[k][i][i]);
        }
        e[k] = 0;
        for (int i = 1; i <= k; i++)
            e[k] += (i % 2 ? 1 : -1) * e[k - i] * trace[i] / k;
        e[k] = fmax(e[k], 0);
    }
}

/* The t at which the polynomial reaches `goal`. Its logarithm is convex in log t, so Newton's
 * method converges from above. */
static double solve(const double* e, int order, double goal)
{
    double t = (goal - 1) / e[1];
    for (int step = 0; step < 50; step++) {
        double value = 0, slope = 0;
        for (int k = order; k > 0; k--) {
            value = (value + e[k]) * t;
            slope = (slope + k * e[k]) * t;
        }
        const double factor = pow((goal - 1) / value, value / slope);
        t *= factor;
        if (factor > 1 - 1e-4)
            break;
    }
    return t;
}

/* The chance that a sum of n unit exponentials is below x: the Poisson terms from n on. */
static double gamma_cdf(int n, double x)
{
    double term = exp(-x), head = 0, tail = 0;
    for (int k = 1; k <= n; k++) {
        head += term;
        term *= x / k;
    }
    if (x > n)
        return 1 - head;
    for (int k = n + 1; term > 1e-9 * tail; k++) {
        tail += term;
        term *= x / k;
    }
    return tail;
}

/* For direction number `draw`, the least SNR |G|^2 that carries the rate, where G is H before it is
 * correlated. |G|^2 has a gamma distribution, whatever the direction. */
static double threshold(const stbc_outage_link* link, const stbc_random* source, uint64_t draw)
{
    const int n = link->n_rx * link->n_tx, order = STBC_MIN(link->n_rx, link->n_tx);
    stbc_cf32 h[STBC_MAX_RX * STBC_MAX_TX];
    double norm = 0, e[STBC_MAX_TX + 1] = {0};
    stbc_random_gaussian(source, draw * n, n, 1, h);
    for (int i = 0; i < n; i++)
        norm += crealf(h[i] * conjf(h[i]));
    stbc_correlate(h, n, 1, link->n_tx, link->tx_correlation);
    stbc_correlate(h, n, link->n_tx, link->n_rx, link->rx_correlation);
    expand_determinant(h, link->n_rx, link->n_tx, order, e);
    return link->n_tx * norm * solve(e, order, exp2(link->bits_per_slot));
}

stbc_status stbc_outage(const stbc_outage_link* link, const double* snr_db, size_t n,
                        double* probability, stbc_error* error)
{
    stbc_random source;
    bool ok = stbc_in_range("n_tx", link->n_tx, 1, STBC_MAX_TX, error) &&
              stbc_in_range("n_rx", link->n_rx, 1, STBC_MAX_RX, error) &&
              stbc_in_range("bits_per_slot", link->bits_per_slot, 0.01, 48, error) &&
              stbc_in_range("tx_correlation", link->tx_correlation, 0, 1, error) &&
              stbc_in_range("rx_correlation", link->rx_correlation, 0, 1, error) &&
              stbc_random_init(&source, 1, STBC_SIMD_AUTO, error) == STBC_OK;
    for (size_t i = 0; ok && i < n; i++)
        ok = stbc_in_range("snr_db", snr_db[i], -100, 100, error);
    if (!ok)
        return STBC_ERROR_ARGUMENT;
    double* thresholds = stbc_alloc(N_DIRECTIONS, sizeof *thresholds, error);
    if (!thresholds)
        return STBC_ERROR_MEMORY;

    for (int d = 0; d < N_DIRECTIONS; d++)
        thresholds[d] = threshold(link, &source, d);
    for (size_t i = 0; i < n; i++) {
        const double noise_var = pow(10, -snr_db[i] / 10);
        double sum = 0;
        for (int d = 0; d < N_DIRECTIONS; d++)
            sum += gamma_cdf(link->n_rx * link->n_tx, thresholds[d] * noise_var);
        probability[i] = sum / N_DIRECTIONS;
    }
    stbc_free(thresholds);
    return STBC_OK;
}
