/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver's passes over samples and tones that VOLK has no single kernel for. Any n will do,
 * and `out` may be the input. */
#ifndef STBC_MODEM_FORMAT_SAMPLE_KERNEL_H
#define STBC_MODEM_FORMAT_SAMPLE_KERNEL_H

#include "core/dispatch.h"

typedef struct {
    /* out = x, but zero where a part is NaN or larger than `limit`. */
    void (*clean)(const stbc_cf32* x, size_t n, float limit, stbc_cf32* out);

    /* out[i] = (x[i] - offset) y[i] gain */
    void (*mix)(const stbc_cf32* x, stbc_cf32 offset, const stbc_cf32* y, stbc_cf32 gain, size_t n,
                stbc_cf32* out);
} stbc_sample_kernels;

STBC_DECLARE_KERNELS(stbc_sample_kernels, stbc_sample_kernel);

#endif
