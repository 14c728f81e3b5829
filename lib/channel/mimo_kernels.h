/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The emulator's kernels. They give the same bits on every SIMD level and in every lane.
 * Unless it says otherwise, a kernel may read and write its arrays up to STBC_SLACK past n. */
#ifndef STBC_CHANNEL_MIMO_KERNELS_H
#define STBC_CHANNEL_MIMO_KERNELS_H

#include "core/dispatch.h"

#define STBC_SLACK 16
#define STBC_TILE 256 /* samples at a time, so that the streams stay in the L1 cache */

#define STBC_FARROW_REACH 12 /* samples that the interpolator reads on either side */
#define STBC_FARROW_TERMS 6  /* of its polynomial */
#define STBC_JAKES_ROWS 256  /* noise samples under the Doppler filter */
#define STBC_JAKES_PHASES 4  /* knots per noise sample */

/* Complex samples with their parts apart. */
typedef struct {
    float *re, *im;
} stbc_planes;

typedef struct {
    _Alignas(64) float re[STBC_TILE + STBC_SLACK];
    float im[STBC_TILE + STBC_SLACK];
} stbc_tile;

static inline stbc_planes stbc_tile_planes(stbc_tile* tile)
{
    return (stbc_planes){tile->re, tile->im};
}

/* x -> gain (x + image conj(x) + dc) */
typedef struct {
    stbc_cf32 image, dc;
    float gain;
} stbc_mixer;

typedef struct {
    /* out = mixer(x). Reads just n of x. */
    void (*transmit)(const stbc_mixer* mixer, const stbc_cf32* x, size_t n, stbc_planes out);
    /* y = mixer(in + noise). Writes just n of y. */
    void (*receive)(const stbc_mixer* mixer, stbc_planes in, const stbc_cf32* noise, size_t n,
                    stbc_cf32* y);

    /* out[i] = the upper half of first + i step. */
    void (*ramp)(uint64_t first, uint64_t step, size_t n, uint32_t* out);
    /* out = amplitude exp(2 pi j turns / 2^32) */
    void (*phasor)(const uint32_t* turns, float amplitude, size_t n, stbc_planes out);
    /* out = a b, which may be one of them. */
    void (*multiply)(stbc_planes a, stbc_planes b, size_t n, stbc_planes out);

    /* y += (c[0] + c[1] u + c[2] u^2 + c[3] u^3) x with u = time / 2^32, or c[0] x for no time. */
    void (*add_tap)(const stbc_cf32 c[4], const uint32_t* time, stbc_planes x, size_t n,
                    stbc_planes y);

    /* terms[k stride + i] = the sum over j < REACH of filter[j TERMS + k] (x[i + 1 + j] +
     * (-1)^k x[i - j]) */
    void (*farrow_terms)(const float* filter, const float* x, size_t n, size_t stride,
                         float* terms);
    /* out[i] = the sum over k of terms[k stride + i] s^k, with s = (first + i step) / 2^32 - 1/2 */
    void (*farrow_value)(const float* terms, size_t stride, uint32_t first, uint32_t step, size_t n,
                         float* out);

    /* knots[p width + i] = the sum over j < ROWS of filter[j PHASES + p] noise[row width + i], with
     * row = (first + j) mod ROWS. width is a multiple of STBC_SLACK. */
    void (*jakes)(const float* filter, const float* noise, size_t first, size_t width,
                  float* knots);
} stbc_mimo_kernels;

STBC_DECLARE_KERNELS(stbc_mimo_kernels, stbc_mimo_kernels);

#endif
