/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Add, compare and select over the 64 states, which lie in the lanes. Metrics are floats, so LLRs
 * go in as they are; VOLK's kernel would need them quantised to eight bits. */
#include "core/vec.h"
#include "modem/fec.h"

#define HALF (32 / LANES) /* vectors that hold half of the states */

static void forward(const float* llr, size_t n_steps, uint64_t* decisions)
{
    /* Both generators tap the newest and the oldest bit. So states i and 32 + i lead to 2 i and
     * 2 i + 1 with one branch metric and its negative. */
    vf sign_a[HALF], sign_b[HALF], metric[2 * HALF];
    for (int i = 0; i < 32; i++) {
        sign_a[i / LANES][i % LANES] = __builtin_parity(2 * i & STBC_GENERATOR_A) ? 1 : -1;
        sign_b[i / LANES][i % LANES] = __builtin_parity(2 * i & STBC_GENERATOR_B) ? 1 : -1;
    }
    for (int v = 0; v < 2 * HALF; v++)
        metric[v] = v_select(vi_eq(vi_iota(), vi_set(-v * LANES)), v_set(0), v_set(-1e30f));

    for (size_t step = 0; step < n_steps; step++) {
        vf next[2 * HALF];
        uint64_t decided = 0;
        STBC_UNROLL
        for (int v = 0; v < HALF; v++) {
            const vf branch = sign_a[v] * llr[2 * step] + sign_b[v] * llr[2 * step + 1];
            const vf even_low = metric[v] + branch, even_high = metric[HALF + v] - branch;
            const vf odd_low = metric[v] - branch, odd_high = metric[HALF + v] + branch;
            const vf even = v_max(even_low, even_high), odd = v_max(odd_low, odd_high);
            decided |= (uint64_t)v_bits(v_lt(even_low, even_high)) << v * LANES;
            decided |= (uint64_t)v_bits(v_lt(odd_low, odd_high)) << (32 + v * LANES);
            next[2 * v] = v_zip_low(even, odd);
            next[2 * v + 1] = v_zip_high(even, odd);
        }
        decisions[step] = decided;

        STBC_UNROLL
        for (int v = 0; v < 2 * HALF; v++)
            metric[v] = next[v];
        if (step % 256 == 255) { /* keeps the differences between metrics precise */
            STBC_UNROLL
            for (int v = 0; v < 2 * HALF; v++)
                metric[v] -= next[0][0];
        }
    }
}

const stbc_viterbi_kernels STBC_KERNEL(stbc_viterbi_kernel) = {forward};
