/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The passes over samples that clean them. See clean.h. Any n will do. */
#ifndef STBC_MODEM_SYNC_CLEAN_KERNEL_H
#define STBC_MODEM_SYNC_CLEAN_KERNEL_H

#include "core/dispatch.h"

/* Sums over y = gain (x - dc). */
typedef struct {
    stbc_cf32 square; /* y^2 */
    float power;      /* |y|^2 */
    float fourth;     /* |y|^4 */
} stbc_moments;

typedef struct {
    stbc_cf32 (*sum)(const stbc_cf32* x, size_t n);

    stbc_moments (*moments)(const stbc_cf32* x, stbc_cf32 dc, float gain, size_t n);

    /* out = direct y + mirrored conj(y), with y = x - dc. `out` may be x. */
    void (*mirror)(const stbc_cf32* x, stbc_cf32 dc, float direct, stbc_cf32 mirrored, size_t n,
                   stbc_cf32* out);

    /* power += |gain x|^2 */
    void (*add_power)(const stbc_cf32* x, float gain, size_t n, float* power);

    /* x -= gain y */
    void (*subtract)(const stbc_cf32* y, stbc_cf32 gain, size_t n, stbc_cf32* x);
} stbc_clean_kernels;

STBC_DECLARE_KERNELS(stbc_clean_kernels, stbc_clean_kernel);

#endif
