/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The encoder's kernels. A code is linear, so X is a sum of table rows, one for each field of a
 * codeword's bits; or, from symbols, a weighted sum of the dispersion matrices. */
#ifndef STBC_CODE_ENCODER_KERNEL_H
#define STBC_CODE_ENCODER_KERNEL_H

#include "core/dispatch.h"

/* Where n codewords go. A codeword's floats are cut into n_parts parts of `length` each, and
 * part p of codeword i lands at to[p] + i * length. */
typedef struct {
    size_t n;
    int n_parts, length;
    float* to[STBC_MAX_TX];
} stbc_encoder_output;

typedef struct {
    /* With table [n_rows][1 << width][n_parts * length]. For a width above 0, `input` is packed
     * fields of that many bits, with eight more bytes readable behind them, and X_i = sum_r
     * table[r][field r of i]. For a width of 0 it is floats x [n][n_rows], and X_i = sum_r x[i][r]
     * table[r][0]. */
    void (*encode)(const float* table, const void* input, int n_rows, int width,
                   const stbc_encoder_output* output);
} stbc_encoder_kernels;

STBC_DECLARE_KERNELS(stbc_encoder_kernels, stbc_encoder_kernel);

#endif
