/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Plain loops, which the compiler vectorises for each level. */
#include "modem/sync/clean_kernel.h"

#include <complex.h>

static stbc_cf32 sum(const stbc_cf32* x, size_t n)
{
    const float* from = (const float*)x;
    float re = 0, im = 0;
#pragma omp simd if (STBC_LANES > 1) reduction(+ : re, im)
    for (size_t i = 0; i < n; i++) {
        re += from[2 * i];
        im += from[2 * i + 1];
    }
    return re + im * I;
}

static stbc_moments moments(const stbc_cf32* x, stbc_cf32 dc, float gain, size_t n)
{
    const float *from = (const float*)x, dc_re = crealf(dc), dc_im = cimagf(dc);
    float difference = 0, product = 0, power = 0, fourth = 0;
#pragma omp simd if (STBC_LANES > 1) reduction(+ : difference, product, power, fourth)
    for (size_t i = 0; i < n; i++) {
        const float re = (from[2 * i] - dc_re) * gain, im = (from[2 * i + 1] - dc_im) * gain;
        const float own = re * re + im * im;
        difference += re * re - im * im;
        product += re * im;
        power += own;
        fourth += own * own;
    }
    return (stbc_moments){difference + 2 * product * I, power, fourth};
}

static void mirror(const stbc_cf32* x, stbc_cf32 dc, float direct, stbc_cf32 mirrored, size_t n,
                   stbc_cf32* out)
{
    const float *from = (const float*)x, dc_re = crealf(dc), dc_im = cimagf(dc);
    const float re_to_re = direct + crealf(mirrored), im_to_im = direct - crealf(mirrored),
                across = cimagf(mirrored);
    float* to = (float*)out;
#pragma omp simd if (STBC_LANES > 1)
    for (size_t i = 0; i < n; i++) {
        const float re = from[2 * i] - dc_re, im = from[2 * i + 1] - dc_im;
        to[2 * i] = re_to_re * re + across * im;
        to[2 * i + 1] = across * re + im_to_im * im;
    }
}

static void add_power(const stbc_cf32* x, float gain, size_t n, float* power)
{
    const float* from = (const float*)x;
#pragma omp simd if (STBC_LANES > 1)
    for (size_t i = 0; i < n; i++) {
        const float re = from[2 * i] * gain, im = from[2 * i + 1] * gain;
        power[i] += re * re + im * im;
    }
}

static void subtract(const stbc_cf32* y, stbc_cf32 gain, size_t n, stbc_cf32* x)
{
    const float *from = (const float*)y, gain_re = crealf(gain), gain_im = cimagf(gain);
    float* to = (float*)x;
#pragma omp simd if (STBC_LANES > 1)
    for (size_t i = 0; i < n; i++) {
        const float re = from[2 * i], im = from[2 * i + 1];
        to[2 * i] -= re * gain_re - im * gain_im;
        to[2 * i + 1] -= re * gain_im + im * gain_re;
    }
}

const stbc_clean_kernels STBC_KERNEL(stbc_clean_kernel) = {sum, moments, mirror, add_power,
                                                           subtract};
