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
    /* X_i = sum_f table[f][fields[i][f]], with table [n_fields][1 << width][n_parts * length]. */
    void (*from_fields)(const float* table, const uint8_t* fields, int n_fields, int width,
                        const stbc_encoder_output* output);
    /* X_i = sum_k x[i][k] matrices[k], with matrices [n_coordinates][n_parts * length]. */
    void (*from_coordinates)(const float* matrices, const float* x, int n_coordinates,
                             const stbc_encoder_output* output);
} stbc_encoder_kernels;

STBC_DECLARE_KERNELS(stbc_encoder_kernels, stbc_encoder_kernel);

#endif
