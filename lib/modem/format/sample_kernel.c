/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Plain loops without a dependence, which the compiler vectorises for each level. */
#include "modem/format/sample_kernel.h"

#include <complex.h>
#include <math.h>

static void clean(const stbc_cf32* x, size_t n, float limit, stbc_cf32* out)
{
    const float* from = (const float*)x;
#pragma omp simd if (STBC_LANES > 1)
    for (size_t i = 0; i < 2 * n; i++)
        ((float*)out)[i] = fabsf(from[i]) <= limit ? from[i] : 0;
}

static void mix(const stbc_cf32* x, stbc_cf32 offset, const stbc_cf32* y, stbc_cf32 gain, size_t n,
                stbc_cf32* out)
{
    const float *a = (const float*)x, *b = (const float*)y;
    float* to = (float*)out;
    const float offset_re = crealf(offset), offset_im = cimagf(offset), gain_re = crealf(gain),
                gain_im = cimagf(gain);
#pragma omp simd if (STBC_LANES > 1)
    for (size_t i = 0; i < n; i++) {
        const float re = a[2 * i] - offset_re, im = a[2 * i + 1] - offset_im;
        const float turn_re = b[2 * i] * gain_re - b[2 * i + 1] * gain_im,
                    turn_im = b[2 * i] * gain_im + b[2 * i + 1] * gain_re;
        to[2 * i] = re * turn_re - im * turn_im;
        to[2 * i + 1] = re * turn_im + im * turn_re;
    }
}

const stbc_sample_kernels STBC_KERNEL(stbc_sample_kernel) = {clean, mix};
