/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The kernels behind random.h. */
#ifndef STBC_CHANNEL_RANDOM_KERNELS_H
#define STBC_CHANNEL_RANDOM_KERNELS_H

#include "core/dispatch.h"

/* Kernels work in groups of 16 counters, which fill the widest vector. A counter gives 4 words. */
#define STBC_RANDOM_GROUP_COUNTERS 16
#define STBC_RANDOM_GROUP_WORDS 64

/* Writes groups first to first + n - 1 to `out`, at any alignment. Words ignore `rms`. */
typedef void stbc_random_kernel(const uint32_t key[4], uint64_t first, size_t n, float rms,
                                void* out);

typedef struct {
    stbc_random_kernel* words;
    stbc_random_kernel* gaussian;
    /* Replaces a key with its child, from a counter that no group uses. */
    void (*fork)(uint32_t key[4], uint64_t label);
} stbc_random_kernels;

STBC_DECLARE_KERNELS(stbc_random_kernels, stbc_random_kernels);

#endif
