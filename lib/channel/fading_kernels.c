/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/fading_kernels.h"

#include "core/vec.h"

/* Writes `width` copies of a sample, which the compiler makes one broadcast and one store. */
STBC_INLINE void repeat(const stbc_cf32* sample, int width, stbc_cf32* out)
{
    uint64_t bits;
    memcpy(&bits, sample, sizeof bits);
    STBC_UNROLL
    for (int i = 0; i < width; i++)
        memcpy(out + i, &bits, sizeof bits);
}

/* What a block writes past its end, the next one overwrites. */
static void hold(const stbc_cf32* h, size_t stride, size_t n_blocks, size_t len, stbc_cf32* gain)
{
    if (len <= 2) {
        for (size_t b = 0; b < n_blocks; b++)
            repeat(h + b * stride, 2, gain + b * len);
    } else if (len <= STBC_HOLD_SLACK) {
        for (size_t b = 0; b < n_blocks; b++)
            repeat(h + b * stride, STBC_HOLD_SLACK, gain + b * len);
    } else {
        for (size_t b = 0; b < n_blocks; b++)
            for (size_t i = 0; i < len; i += STBC_HOLD_SLACK)
                repeat(h + b * stride, STBC_HOLD_SLACK, gain + b * len + i);
    }
}

/* LANES samples, which fill two vectors. */
STBC_INLINE void add_products(const float* gain, const float* x, float* y)
{
    const vf g0 = v_load(gain), g1 = v_load(gain + LANES), x0 = v_load(x), x1 = v_load(x + LANES);
    const vf g_re = v_even(g0, g1), g_im = v_odd(g0, g1);
    const vf x_re = v_even(x0, x1), x_im = v_odd(x0, x1);
    const vf re = g_re * x_re - g_im * x_im, im = g_re * x_im + g_im * x_re;
    v_store(y, v_load(y) + v_zip_low(re, im));
    v_store(y + LANES, v_load(y + LANES) + v_zip_high(re, im));
}

static void add_path(const stbc_cf32* gain, const stbc_cf32* x, size_t n, stbc_cf32* y)
{
    size_t i = 0;
    for (; i + LANES <= n; i += LANES)
        add_products((const float*)(gain + i), (const float*)(x + i), (float*)(y + i));
    if (i < n) {
        const size_t bytes = (n - i) * sizeof *y;
        float padded[3][2 * LANES] = {{0}};
        memcpy(padded[0], gain + i, bytes);
        memcpy(padded[1], x + i, bytes);
        memcpy(padded[2], y + i, bytes);
        add_products(padded[0], padded[1], padded[2]);
        memcpy(y + i, padded[2], bytes);
    }
}

const stbc_fading_kernels STBC_KERNEL(stbc_fading_kernels) = {hold, add_path};
