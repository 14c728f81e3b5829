/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/format/sample_kernel.h"

#include <complex.h>

#include "core/vec.h"

static void clean(const stbc_cf32* x, size_t n, float limit, stbc_cf32* out)
{
    const float* from = (const float*)x;
#pragma omp simd if (STBC_LANES > 1)
    for (size_t i = 0; i < 2 * n; i++)
        ((float*)out)[i] = fabsf(from[i]) <= limit ? from[i] : 0;
}

/* LANES samples. */
typedef struct {
    vf low, high;
} samples;

STBC_INLINE samples load_samples(const stbc_cf32* x)
{
    return (samples){v_load(x), v_load((const float*)x + LANES)};
}

STBC_INLINE void store_samples(stbc_cf32* to, samples x)
{
    v_store(to, x.low);
    v_store((float*)to + LANES, x.high);
}

STBC_INLINE samples mixed(samples x, stbc_cf32 offset, samples y, stbc_cf32 gain)
{
    const vf re = v_even(x.low, x.high) - crealf(offset),
             im = v_odd(x.low, x.high) - cimagf(offset), y_re = v_even(y.low, y.high),
             y_im = v_odd(y.low, y.high), turn_re = y_re * crealf(gain) - y_im * cimagf(gain),
             turn_im = y_re * cimagf(gain) + y_im * crealf(gain),
             out_re = re * turn_re - im * turn_im, out_im = re * turn_im + im * turn_re;
    return (samples){v_zip_low(out_re, out_im), v_zip_high(out_re, out_im)};
}

/* The last samples overlap those before them. They are read first, in case `out` is an input.
 * Unless told not to, GCC splits this function, and passes the complex arguments on by a slow
 * detour. */
__attribute__((noinline)) static void mix(const stbc_cf32* x, stbc_cf32 offset, const stbc_cf32* y,
                                          stbc_cf32 gain, size_t n, stbc_cf32* out)
{
    if (n < LANES) {
        for (size_t i = 0; i < n; i++)
            out[i] = (x[i] - offset) * (y[i] * gain);
        return;
    }
    const samples last =
        mixed(load_samples(x + n - LANES), offset, load_samples(y + n - LANES), gain);
    for (size_t i = 0; i + LANES < n; i += LANES)
        store_samples(out + i, mixed(load_samples(x + i), offset, load_samples(y + i), gain));
    store_samples(out + n - LANES, last);
}

const stbc_sample_kernels STBC_KERNEL(stbc_sample_kernel) = {clean, mix};
