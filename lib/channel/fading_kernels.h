/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Kernels that pass samples through fading paths. They give the same bits on every SIMD level. */
#ifndef STBC_CHANNEL_FADING_KERNELS_H
#define STBC_CHANNEL_FADING_KERNELS_H

#include "core/dispatch.h"

/* hold() may write this many samples past the end. */
#define STBC_HOLD_SLACK 4

typedef struct {
    /* gain[b * len + i] = h[b * stride], for b < n_blocks and i < len. */
    void (*hold)(const stbc_cf32* h, size_t stride, size_t n_blocks, size_t len, stbc_cf32* gain);
    /* y[i] += gain[i] x[i], for i < n. */
    void (*add_path)(const stbc_cf32* gain, const stbc_cf32* x, size_t n, stbc_cf32* y);
} stbc_fading_kernels;

STBC_DECLARE_KERNELS(stbc_fading_kernels, stbc_fading_kernels);

#endif
