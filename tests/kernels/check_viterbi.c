/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "harness.h"
#include "modem/fec/fec.h"

/* LLRs of noise alone, so that every survivor is contested; with few steps, ties are common. They
 * are steps of a peak that is a power of two. Scaling them is then exact, and they are quantised
 * alike with and without fused multiplication. */
static float* contested_llrs(size_t n, int n_steps)
{
    const float peak = ldexpf(1, random_below(120) - 60);
    float* llr = output_array(n, sizeof *llr);
    for (size_t i = 0; i < n; i++)
        llr[i] = peak * (float)(random_below(2 * n_steps - 1) - (n_steps - 1)) / (float)n_steps;
    llr[random_below(2) ? random_below((int)n) : (int)n - 1 - random_below(12)] = -peak;
    return llr;
}

CHECK(forward)
{
    FOR_EACH_LENGTH (n_bytes, 65) {
        for (int n_steps = 2; n_steps <= 2048; n_steps *= 1024) {
            FOR_EACH_LEVEL ("%zu bytes, LLRs of %d steps", n_bytes, n_steps) {
                const size_t n = 2 * (8 * n_bytes + STBC_FEC_TAIL);
                float* llr = contested_llrs(n, n_steps);
                float* work = random_below(2) ? llr : output_array(n, sizeof *work);
                uint8_t* history = output_array(64 * n_bytes, 1);
                KERNEL(stbc_viterbi_kernel, forward)(llr, n_bytes, work, (uint8_t(*)[64])history);
                EXPECT_SAME(history, 64 * n_bytes);
            }
        }
    }
}
