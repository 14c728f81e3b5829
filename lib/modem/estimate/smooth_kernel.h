/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The product that takes tones into the smoother's basis, and back. */
#ifndef STBC_MODEM_ESTIMATE_SMOOTH_KERNEL_H
#define STBC_MODEM_ESTIMATE_SMOOTH_KERNEL_H

#include "core/dispatch.h"

#define STBC_ROWS_AT_ONCE 4
#define STBC_COLUMNS_AT_ONCE 16

typedef struct {
    /* out[j] is the sum of weights[i] matrix[i][j] over the rows i, which are a multiple of
     * STBC_ROWS_AT_ONCE. The columns are a multiple of STBC_COLUMNS_AT_ONCE. */
    void (*combine_rows)(const float* matrix, int n_rows, int n_columns, const stbc_cf32* weights,
                         stbc_cf32* out);
} stbc_smooth_kernels;

STBC_DECLARE_KERNELS(stbc_smooth_kernels, stbc_smooth_kernel);

#endif
