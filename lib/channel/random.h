/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A counter-based random source. It has no state to advance: a value is a function of the key and
 * of its position, the same on every SIMD level. Threads may share a source, and any stretch of it
 * can be drawn in any order. Seeded results that users have recorded depend on these bits. */
#ifndef STBC_CHANNEL_RANDOM_H
#define STBC_CHANNEL_RANDOM_H

#include <stbc/simd.h>

typedef struct {
    uint32_t key[4];
    stbc_simd simd; /* resolved */
} stbc_random;

stbc_status stbc_random_init(stbc_random* source, uint64_t seed, stbc_simd simd, stbc_error* error);

/* An independent source for each label. Fork once per purpose: words and Gaussian samples of one
 * source are made from the same bits. */
stbc_random stbc_random_fork(const stbc_random* source, uint64_t label);

/* Uniform words number first to first + n - 1. */
void stbc_random_words(const stbc_random* source, uint64_t first, size_t n, uint32_t* words);

/* Samples number first to first + n - 1 of CN(0, rms^2). Sample i comes from words 2i and 2i + 1,
 * and its real and imaginary parts reach 7.5 standard deviations. */
void stbc_random_gaussian(const stbc_random* source, uint64_t first, size_t n, float rms,
                          stbc_cf32* samples);

#endif
