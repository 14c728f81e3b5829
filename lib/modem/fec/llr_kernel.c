/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Plain loops, which the compiler vectorises for each level. */
#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "modem/fec/trellis.h"

/* Sizes are ordered like their bits, and a maximum of integers is the quicker one. */
static float peak(const float* llr, size_t n)
{
    typedef int32_t __attribute__((may_alias)) bits_of_float;
    int32_t most = 0;
#pragma omp simd if (STBC_LANES > 1) reduction(max : most)
    for (size_t i = 0; i < n; i++)
        most = STBC_MAX(most, ((const bits_of_float*)llr)[i] & INT32_MAX);
    float size;
    memcpy(&size, &most, sizeof size);
    return STBC_MAX(size, 1e-30f);
}

static void quantise(const float* llr, float scale, const uint8_t* flip, size_t n, int16_t* whole)
{
#pragma omp simd if (STBC_LANES > 1)
    for (size_t i = 0; i < n; i++) {
        const float size = fabsf(llr[i]) * scale + 0.5f;
        const int16_t rounded = (int16_t)copysignf(STBC_MIN(size, STBC_LLR_LIMIT), llr[i]);
        whole[i] = (int16_t)((rounded ^ -flip[i]) + flip[i]);
    }
}

static void restore(const int16_t* whole, const uint8_t* flip, size_t n, float* llr)
{
#pragma omp simd if (STBC_LANES > 1)
    for (size_t i = 0; i < n; i++)
        llr[i] = (float)(int16_t)((whole[i] ^ -flip[i]) + flip[i]) / STBC_LLR_UNIT;
}

const stbc_llr_kernels STBC_KERNEL(stbc_llr_kernel) = {peak, quantise, restore};
