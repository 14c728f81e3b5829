/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/random_kernels.h"
#include "harness.h"

/* Anywhere, or just before the lower half of the counter wraps. */
static uint64_t first_group(size_t n)
{
    return n % 2 ? random_bits() >> 8 : (1ull << 32) / STBC_RANDOM_GROUP_COUNTERS - n / 2;
}

static void draw(stbc_random_kernel* kernel, size_t n)
{
    const uint32_t* key = random_words(4);
    uint32_t* out = output_array(n * STBC_RANDOM_GROUP_WORDS, sizeof *out);
    kernel(key, first_group(n), n, 0.3f, out);
    EXPECT_SAME(out, n * STBC_RANDOM_GROUP_WORDS);
}

CHECK(words)
{
    FOR_EACH_CASE (n, 17)
        draw(KERNEL(stbc_random_kernels, words), n);
}

CHECK(gaussian)
{
    FOR_EACH_CASE (n, 65)
        draw(KERNEL(stbc_random_kernels, gaussian), n);
}

CHECK(fork)
{
    static const uint64_t labels[] = {0, 1, 15, UINT32_MAX, 1ull << 32, UINT64_MAX - 2, UINT64_MAX};
    for (int i = 0; i < STBC_COUNT(labels); i++) {
        FOR_EACH_LEVEL ("label %llu", (unsigned long long)labels[i]) {
            uint32_t* key = random_words(4);
            KERNEL(stbc_random_kernels, fork)(key, labels[i]);
            EXPECT_SAME(key, 4);
        }
    }
}
