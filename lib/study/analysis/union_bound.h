/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The union bound from exact pairwise error probabilities. By Craig's form of the Q function it is
 *     (1 / pi) integral over theta from 0 to pi / 2 of F(snr / (4 sin^2 theta)),
 * where F(s) sums det(I + s D D^H)^-n_rx over the differences D. log F is smooth in log s, so F is
 * summed on one grid for all SNRs, and interpolated. That is accurate to about 0.1 %. */
#ifndef STBC_STUDY_ANALYSIS_UNION_BOUND_H
#define STBC_STUDY_ANALYSIS_UNION_BOUND_H

#include <stbc/analysis.h>

#define STBC_MIN_BOUND_DB (-10)
#define STBC_MAX_BOUND_DB 60

typedef struct {
    int n;
    double first_db;
} stbc_bound_grid;

stbc_bound_grid stbc_bound_grid_for(const stbc_analysis_config* config);

/* Grid point g, as 4 s. */
double stbc_bound_grid_snr(stbc_bound_grid grid, int g);

double stbc_union_bound(stbc_bound_grid grid, const double* f, double snr_db);

#endif
