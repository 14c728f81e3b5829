/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/random_kernels.h"

#include "channel/box_muller.h"
#include "channel/threefry.h"

enum { DOMAIN_DRAW, DOMAIN_FORK };

/* The words of counters `first` and up, one per lane. `first` is a multiple of LANES, or only lane
 * 0 is used, so nothing carries into the upper half. */
STBC_INLINE void generate(const uint32_t key[4], uint64_t first, uint32_t domain, vu x[4])
{
    x[0] = (uint32_t)first + (vu)vi_iota();
    x[1] = (uint32_t)(first >> 32) + (vu){0};
    x[2] = domain + (vu){0};
    x[3] = (vu){0};
    threefry(key, x);
}

/* Stores the four words of lane 0, then those of lane 1, and so on. */
STBC_INLINE void store_by_counter(char* out, const vu x[4])
{
    const vf even[2] = {v_zip_low((vf)x[0], (vf)x[2]), v_zip_high((vf)x[0], (vf)x[2])};
    const vf odd[2] = {v_zip_low((vf)x[1], (vf)x[3]), v_zip_high((vf)x[1], (vf)x[3])};
    STBC_UNROLL
    for (int i = 0; i < 2; i++) {
        v_store(out + 2 * i * sizeof(vf), v_zip_low(even[i], odd[i]));
        v_store(out + (2 * i + 1) * sizeof(vf), v_zip_high(even[i], odd[i]));
    }
}

STBC_INLINE void draw(const uint32_t key[4], uint64_t first, size_t n, bool gaussian, float rms,
                      char* out)
{
    /* A copy that `out` cannot alias stays in registers. */
    const uint32_t own_key[4] = {key[0], key[1], key[2], key[3]};
    for (size_t i = 0; i < n * STBC_RANDOM_GROUP_COUNTERS; i += LANES) {
        vu x[4];
        generate(own_key, first * STBC_RANDOM_GROUP_COUNTERS + i, DOMAIN_DRAW, x);
        if (gaussian) {
            box_muller(&x[0], &x[1], rms);
            box_muller(&x[2], &x[3], rms);
        }
        store_by_counter(out + i * 4 * sizeof(uint32_t), x);
    }
}

static void draw_words(const uint32_t key[4], uint64_t first, size_t n, float rms, void* out)
{
    draw(key, first, n, false, rms, out);
}

static void draw_gaussian(const uint32_t key[4], uint64_t first, size_t n, float rms, void* out)
{
    draw(key, first, n, true, rms, out);
}

static void fork_key(uint32_t key[4], uint64_t label)
{
    vu x[4];
    generate(key, label, DOMAIN_FORK, x);
    for (int i = 0; i < 4; i++)
        key[i] = x[i][0];
}

const stbc_random_kernels STBC_KERNEL(stbc_random_kernels) = {draw_words, draw_gaussian, fork_key};
