/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "study/analysis/union_bound.h"

#include <math.h>

#include "core/memory.h"

#define STEP_DB 3.0
#define REACH_DB 12.0 /* above the highest SNR; past it F is continued as a power of s */
#define N_ANGLES 64

stbc_bound_grid stbc_bound_grid_for(const stbc_analysis_config* config)
{
    double lowest = INFINITY, highest = -INFINITY;
    for (int i = 0; i < config->n_snrs; i++) {
        lowest = fmin(lowest, config->snr_db[i]);
        highest = fmax(highest, config->snr_db[i]);
    }
    if (config->n_snrs == 0)
        return (stbc_bound_grid){0};
    return (stbc_bound_grid){2 + (int)ceil((highest + REACH_DB - lowest) / STEP_DB),
                             lowest - STEP_DB};
}

double stbc_bound_grid_snr(stbc_bound_grid grid, int g)
{
    return pow(10, (grid.first_db + g * STEP_DB) / 10);
}

/* Through the six nearest points, at a place counted in grid steps. */
static double interpolate(const double* y, int n, double place)
{
    if (place > n - 1)
        return y[n - 1] + (place - (n - 1)) * (y[n - 1] - y[n - 2]);
    const int first = STBC_MAX(0, STBC_MIN((int)place - 2, n - 6));
    double sum = 0;
    for (int i = first; i < first + 6; i++) {
        double term = y[i];
        for (int j = first; j < first + 6; j++)
            term *= j == i ? 1 : (place - j) / (i - j);
        sum += term;
    }
    return sum;
}

double stbc_union_bound(stbc_bound_grid grid, const double* f, double snr_db)
{
    double log_f[64] = {0}, sum = 0;
    for (int g = 0; g < grid.n; g++)
        log_f[g] = log(f[g]);
    for (int i = 0; i < N_ANGLES; i++) {
        const double db = snr_db - 20 * log10(sin(M_PI / 2 * (i + 0.5) / N_ANGLES));
        sum += exp(interpolate(log_f, grid.n, (db - grid.first_db) / STEP_DB));
    }
    return sum / (2 * N_ANGLES);
}
