/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/estimate/capacity.h"

#include <complex.h>
#include <math.h>

#define SAMPLES 12

static float capacity(const stbc_cf32* h, int n_rx, int n_tx)
{
    stbc_cf32 factor[STBC_MAX_RX][STBC_MAX_RX]; /* Cholesky's */
    float bits = 0;
    for (int r = 0; r < n_rx; r++) {
        for (int s = 0; s <= r; s++) {
            stbc_cf32 sum = 0;
            for (int a = 0; a < n_tx; a++)
                sum += h[r * n_tx + a] * conjf(h[s * n_tx + a]) / (float)n_tx;
            for (int k = 0; k < s; k++)
                sum -= factor[r][k] * conjf(factor[s][k]);
            factor[r][s] = s < r ? sum / crealf(factor[s][s]) : sqrtf(1 + fmaxf(crealf(sum), 0));
        }
        bits += 2 * log2f(crealf(factor[r][r]));
    }
    return bits;
}

float stbc_mean_capacity(const stbc_cf32* h, int n, int n_rx, int n_tx)
{
    float sum = 0;
    for (int i = 0; i < SAMPLES; i++)
        sum += capacity(h + (2 * i + 1) * n / (2 * SAMPLES) * n_rx * n_tx, n_rx, n_tx);
    return sum / SAMPLES;
}

float stbc_mean_information(const float* llr, size_t n)
{
    float entropy = 0;
    for (size_t i = 0; i < n; i++) {
        const float odds = expf(-fabsf(llr[i]));
        entropy += log1pf(odds) + fabsf(llr[i]) * odds / (1 + odds);
    }
    return 1 - entropy / (float)(M_LN2 * (double)n);
}
