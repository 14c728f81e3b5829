/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The state of the scalar zero-forcing and MMSE engines. */
#ifndef STBC_DECODE_LINEAR_LINEAR_H
#define STBC_DECODE_LINEAR_LINEAR_H

#include "decode/scalar.h"

typedef struct {
    stbc_real_system system;
    double inverse[STBC_MAX_COORDINATES][STBC_MAX_COORDINATES];
    double gain[STBC_MAX_COORDINATES];   /* of x_k in its own estimate */
    double weight[STBC_MAX_COORDINATES]; /* N0 over twice the variance of the unbiased estimate */
} equaliser;

#endif
