/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The distances of one row of difference vectors, in single precision, one column per lane. */
#ifndef STBC_STUDY_ANALYSIS_DISTANCE_KERNEL_H
#define STBC_STUDY_ANALYSIS_DISTANCE_KERNEL_H

#include "core/dispatch.h"
#include "core/stop.h"
#include "study/analysis/minors.h"

#define STBC_MAX_GRID 40
#define STBC_COLUMN_BLOCK 16
#define STBC_COLUMNS_BETWEEN_POLLS 1024

typedef struct {
    const stbc_minors* minors;
    int n_entries;

    /* [block][2 n_entries + 1][STBC_COLUMN_BLOCK]: each column's part of the matrix, then its
     * weight. */
    const float* columns;

    /* The sum over the columns of weight det(I + s D D^H)^-n_rx is wanted for each s of the grid.
     */
    int n_rx, n_grid;
    float grid[STBC_MAX_GRID];
    stbc_stop* stop; /* or NULL */
} stbc_distance_plan;

typedef struct {
    const float* matrix; /* the row's part, [n_entries][re, im] */
    int first, end;      /* columns */

    /* Columns whose highest minors may have a squared sum of `threshold` or less are listed in
     * `close`. */
    float threshold;
    int* close;
    int n_close;

    double sum[STBC_MAX_GRID];
    void* work; /* 2 STBC_COLUMN_BLOCK floats per minor, aligned */
} stbc_distance_row;

typedef struct {
    void (*measure)(const stbc_distance_plan* plan, stbc_distance_row* row);
} stbc_distance_kernels;

STBC_DECLARE_KERNELS(stbc_distance_kernels, stbc_distance_kernel);

#endif
