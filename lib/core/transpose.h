/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Between records in memory and vectors that hold one record per lane, for kernel sources. */
#ifndef STBC_CORE_TRANSPOSE_H
#define STBC_CORE_TRANSPOSE_H

#include <stddef.h>

#include "core/vec.h"

/* v holds LANES records of n floats, one after another; afterwards v[k] holds float k of each.
 * n is a constant power of two. With n = LANES this is a transposition. */
STBC_INLINE void v_to_lanes(vf* v, int n)
{
    STBC_UNROLL
    for (int stage = 0; stage < __builtin_ctz(n); stage++) {
        vf was[LANES];
        STBC_UNROLL
        for (int i = 0; i < n; i++)
            was[i] = v[i];
        STBC_UNROLL
        for (int i = 0; i < n / 2; i++) {
            v[i] = v_even(was[2 * i], was[2 * i + 1]);
            v[n / 2 + i] = v_odd(was[2 * i], was[2 * i + 1]);
        }
    }
}

/* The inverse of v_to_lanes(). */
STBC_INLINE void v_to_records(vf* v, int n)
{
    STBC_UNROLL
    for (int stage = 0; stage < __builtin_ctz(n); stage++) {
        vf was[LANES];
        STBC_UNROLL
        for (int i = 0; i < n; i++)
            was[i] = v[i];
        STBC_UNROLL
        for (int i = 0; i < n / 2; i++) {
            v[2 * i] = v_zip_low(was[i], was[n / 2 + i]);
            v[2 * i + 1] = v_zip_high(was[i], was[n / 2 + i]);
        }
    }
}

STBC_INLINE void v_load_block(const float* from, size_t stride, int n, vf* lanes)
{
    vf v[LANES];
    STBC_UNROLL
    for (int i = 0; i < n; i++)
        v[i] = v_load(from + i * stride);
    v_to_lanes(v, n);
    STBC_UNROLL
    for (int i = 0; i < n; i++)
        lanes[i] = v[i];
}

STBC_INLINE void v_store_block(const vf* lanes, int n, size_t stride, float* to)
{
    vf v[LANES];
    STBC_UNROLL
    for (int i = 0; i < n; i++)
        v[i] = lanes[i];
    v_to_records(v, n);
    STBC_UNROLL
    for (int i = 0; i < n; i++)
        v_store(to + i * stride, v[i]);
}

/* LANES records of n floats, one after another. n is a constant power of two. */
STBC_INLINE void v_load_dense(const float* from, int n, vf* lanes)
{
    if (n < LANES)
        v_load_block(from, LANES, n, lanes);
    for (int k = 0; k + LANES <= n; k += LANES)
        v_load_block(from + k, n, LANES, lanes + k);
}

/* The inverse of v_load_dense(). */
STBC_INLINE void v_store_dense(const vf* lanes, int n, float* to)
{
    if (n < LANES)
        v_store_block(lanes, n, LANES, to);
    for (int k = 0; k + LANES <= n; k += LANES)
        v_store_block(lanes + k, LANES, n, to + k);
}

/* Asks the cache for LANES records of n floats. */
STBC_INLINE void v_prefetch(const float* from, int n)
{
    const int per_cache_line = 16;
    for (int i = 0; i < n * LANES; i += per_cache_line)
        __builtin_prefetch(from + i);
}

/* lanes[k][i] = from[i * stride + k] for k < width and i < count; further lanes become zero. */
static inline void v_load_records(const float* from, size_t stride, int width, int count, vf* lanes)
{
    const bool dense = count == LANES && stride == (size_t)width;
    if (count == LANES && width >= LANES) {
        for (int k = 0; k < width; k += LANES) {
            const int at = k + LANES <= width ? k : width - LANES;
            v_load_block(from + at, stride, LANES, lanes + at);
        }
    } else if (dense && width == 1) {
        lanes[0] = v_load(from);
    } else if (LANES > 8 && dense && width == 8) {
        v_load_block(from, LANES, 8, lanes);
    } else if (LANES > 4 && dense && width == 4) {
        v_load_block(from, LANES, 4, lanes);
    } else if (LANES > 2 && dense && width == 2) {
        v_load_block(from, LANES, 2, lanes);
    } else {
        for (int k = 0; k < width; k++)
            lanes[k] = v_set(count == LANES ? from[k] : 0);
        for (int i = 0; i < count && (stride || count < LANES); i++)
            for (int k = 0; k < width; k++)
                lanes[k][i] = from[i * stride + k];
    }
}

/* to[i * width + k] = lanes[k][i] for k < width and i < count. */
static inline void v_store_records(const vf* lanes, int width, int count, float* to)
{
    if (count == LANES && width >= LANES) {
        for (int k = 0; k < width; k += LANES) {
            const int at = k + LANES <= width ? k : width - LANES;
            v_store_block(lanes + at, LANES, width, to + at);
        }
    } else if (LANES > 8 && count == LANES && width == 8) {
        v_store_block(lanes, 8, LANES, to);
    } else if (LANES > 4 && count == LANES && width == 4) {
        v_store_block(lanes, 4, LANES, to);
    } else {
        for (int i = 0; i < count; i++)
            for (int k = 0; k < width; k++)
                to[i * width + k] = lanes[k][i]; /* NOLINT(clang-analyzer-core.uninit*) */
    }
}

#endif
