/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <stbc/outage.h>

#include <complex.h>

#include "channel/correlation.h"
#include "channel/random.h"
#include "core/error.h"
#include "core/memory.h"

#define N_DIRECTIONS (1 << 17)
#define N_SQUEEZES 4

static const double squeezes[N_SQUEEZES] = {1, 0.4, 0.12, 0.04};

typedef struct {
    double threshold; /* the least SNR |G|^2 that carries the rate; G is H before correlation */
    double weight;
} direction;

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

/* g holds `order` vectors of `length` entries. Multiplies by `factor` the part of each but the
 * first that is orthogonal to those before it, and returns the power that these parts then have. */
static double squeeze(stbc_cf32* g, int order, int length, double factor)
{
    stbc_cf64 basis[STBC_MAX_TX][STBC_MAX_RX];
    double total = 0;
    for (int k = 0; k < order; k++, g += length) {
        stbc_cf64* rest = basis[k];
        for (int i = 0; i < length; i++)
            rest[i] = g[i];
        for (int l = 0; l < k; l++) {
            stbc_cf64 dot = 0;
            for (int i = 0; i < length; i++)
                dot += conj(basis[l][i]) * g[i];
            for (int i = 0; i < length; i++)
                rest[i] -= dot * basis[l][i];
        }
        double power = 0;
        for (int i = 0; i < length; i++)
            power += creal(rest[i] * conj(rest[i]));
        for (int i = 0; i < length; i++) {
            g[i] += k ? (factor - 1) * rest[i] : 0;
            rest[i] /= sqrt(power);
        }
        total += k ? factor * factor * power : 0;
    }
    return total;
}

/* At high rates, outage comes mostly from the rare G that are nearly singular. So the draws are
 * squeezed by each factor in turn, and weighted by the true density of their direction over
 * that of this mixture. |G|^2 has a gamma distribution, whatever the direction. */
static direction draw_direction(const stbc_outage_link* link, const stbc_random* source, int draw)
{
    const int n_rx = link->n_rx, n_tx = link->n_tx, n = n_rx * n_tx;
    const int order = STBC_MIN(n_rx, n_tx), length = STBC_MAX(n_rx, n_tx);
    stbc_cf32 g[STBC_MAX_RX * STBC_MAX_TX], h[STBC_MAX_RX * STBC_MAX_TX];
    stbc_random_gaussian(source, (uint64_t)draw * n, n, 1, g);
    const double squeezed = squeeze(g, order, length, squeezes[draw % N_SQUEEZES]);
    double norm = 0, mixture = 0, e[STBC_MAX_TX + 1] = {0};
    for (int i = 0; i < n; i++) {
        norm += crealf(g[i] * conjf(g[i]));
        h[i] = g[n_rx <= n_tx ? i : i % n_tx * n_rx + i / n_tx];
    }
    const int dimensions = (order - 1) * (2 * length - order) / 2; /* of the squeezed parts */
    for (int s = 0; s < N_SQUEEZES; s++) {
        const double precision = 1 / (squeezes[s] * squeezes[s]);
        mixture += pow(precision, dimensions) * pow(1 + (precision - 1) * squeezed / norm, -n);
    }

    stbc_correlate(h, n, 1, n_tx, link->tx_correlation);
    stbc_correlate(h, n, n_tx, n_rx, link->rx_correlation);
    expand_determinant(h, n_rx, n_tx, order, e);
    return (direction){n_tx * norm * solve(e, order, exp2(link->bits_per_slot)), 1 / mixture};
}

stbc_status stbc_outage(const stbc_outage_link* link, const double* snr_db, size_t n,
                        double* probability, stbc_error* error)
{
    stbc_random source;
    bool ok = stbc_in_range("n_tx", link->n_tx, 1, STBC_MAX_TX, error) &&
              stbc_in_range("n_rx", link->n_rx, 1, STBC_MAX_RX, error) &&
              stbc_in_range("bits_per_slot", link->bits_per_slot, 0.01, 64, error) &&
              stbc_in_range("tx_correlation", link->tx_correlation, 0, 1, error) &&
              stbc_in_range("rx_correlation", link->rx_correlation, 0, 1, error) &&
              stbc_random_init(&source, 1, STBC_SIMD_AUTO, error) == STBC_OK;
    for (size_t i = 0; ok && i < n; i++)
        ok = stbc_in_range("snr_db", snr_db[i], -100, 100, error);
    if (!ok)
        return STBC_ERROR_ARGUMENT;
    direction* directions = stbc_alloc(N_DIRECTIONS, sizeof *directions, error);
    if (!directions)
        return STBC_ERROR_MEMORY;

    double total_weight = 0;
    for (int d = 0; d < N_DIRECTIONS; d++) {
        directions[d] = draw_direction(link, &source, d);
        total_weight += directions[d].weight;
    }
    for (size_t i = 0; i < n; i++) {
        const double noise_var = pow(10, -snr_db[i] / 10);
        double sum = 0;
        for (const direction* d = directions; d < directions + N_DIRECTIONS; d++)
            sum += d->weight * gamma_cdf(link->n_rx * link->n_tx, d->threshold * noise_var);
        probability[i] = sum / total_weight;
    }
    stbc_free(directions);
    return STBC_OK;
}
