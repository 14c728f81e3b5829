/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Small real matrices, for the estimators. VOLK has no kernels for them. */
#ifndef STBC_MODEM_ESTIMATE_MATRIX_KERNEL_H
#define STBC_MODEM_ESTIMATE_MATRIX_KERNEL_H

#include "core/dispatch.h"

/* Rows are whole lines of this many floats, so that they are whole vectors on every level. */
#define STBC_LINE 16
static inline int stbc_whole_lines(int n) { return (n + STBC_LINE - 1) / STBC_LINE * STBC_LINE; }

/* Entry (i, j) is at[i * row_step + j * column_step], so a transpose costs nothing. */
typedef struct {
    const float* at;
    int n_rows, n_columns, row_step, column_step;
} stbc_matrix;

static inline stbc_matrix stbc_rows(const float* at, int n_rows, int n_columns, int row_step)
{
    return (stbc_matrix){at, n_rows, n_columns, row_step, 1};
}

static inline stbc_matrix stbc_transposed(stbc_matrix a)
{
    return (stbc_matrix){a.at, a.n_columns, a.n_rows, a.column_step, a.row_step};
}

typedef struct {
    /* c = a b, or c += a b with `add`. The rows of b and c are `width` floats, in whole lines. */
    void (*multiply)(stbc_matrix a, const float* b, int width, bool add, float* c);

    /* Inverts a [n][stbc_whole_lines(n)] in place, and returns the logarithm of its determinant.
     * It must be the identity plus a positive semi-definite matrix, with finite spare columns. */
    float (*invert)(float* a, int n);
} stbc_matrix_kernels;

STBC_DECLARE_KERNELS(stbc_matrix_kernels, stbc_matrix_kernel);

#endif
