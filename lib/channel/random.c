/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/random.h"

#include <string.h>

#include "channel/random_kernels.h"
#include "core/memory.h"

static const stbc_random_kernels* kernels(const stbc_random* source)
{
    return STBC_PICK_KERNELS(stbc_random_kernels, source->simd);
}

stbc_status stbc_random_init(stbc_random* source, uint64_t seed, stbc_simd simd, stbc_error* error)
{
    *source = (stbc_random){.key = {(uint32_t)seed, (uint32_t)(seed >> 32)}, .simd = simd};
    return stbc_simd_resolve(&source->simd, error);
}

stbc_random stbc_random_fork(const stbc_random* source, uint64_t label)
{
    stbc_random child = *source;
    kernels(source)->fork(child.key, label);
    return child;
}

/* Draws n values of `size` bytes. A group that is wanted only in part goes through a buffer. */
static void draw(stbc_random_kernel* kernel, const uint32_t key[4], uint64_t first, size_t n,
                 size_t size, float rms, char* out)
{
    char group[STBC_RANDOM_GROUP_WORDS * sizeof(uint32_t)];
    const size_t per_group = sizeof group / size;
    while (n > 0) {
        const size_t skip = first % per_group;
        size_t count = n - n % per_group;
        if (skip == 0 && count > 0) {
            kernel(key, first / per_group, count / per_group, rms, out);
        } else {
            count = STBC_MIN(n, per_group - skip);
            kernel(key, first / per_group, 1, rms, group);
            memcpy(out, group + skip * size, count * size);
        }
        first += count;
        n -= count;
        out += count * size;
    }
}

void stbc_random_words(const stbc_random* source, uint64_t first, size_t n, uint32_t* words)
{
    draw(kernels(source)->words, source->key, first, n, sizeof *words, 0, (char*)words);
}

void stbc_random_gaussian(const stbc_random* source, uint64_t first, size_t n, float rms,
                          stbc_cf32* samples)
{
    draw(kernels(source)->gaussian, source->key, first, n, sizeof *samples, rms, (char*)samples);
}
