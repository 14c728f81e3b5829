/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "harness.h"
#include "modem/fec/trellis.h"

static uint8_t* random_flips(size_t n)
{
    uint8_t* flip = output_array(n, 1);
    for (size_t i = 0; i < n; i++)
        flip[i] = (uint8_t)random_below(2);
    return flip;
}

CHECK(quantise_and_restore)
{
    FOR_EACH_CASE (n, 200) {
        float *llr = random_floats(n), *back = output_array(n, sizeof *back);
        const uint8_t* flip = random_flips(n);
        int16_t* whole = output_array(n, sizeof *whole);
        for (size_t i = 0; i < n; i++)
            llr[i] *= i % 50 == 49 ? INFINITY : 40;
        KERNEL(stbc_llr_kernel, quantise)(llr, STBC_LLR_UNIT, flip, n, whole);
        KERNEL(stbc_llr_kernel, restore)(whole, flip, n, back);
        EXPECT_SAME(whole, n);
        for (size_t i = 0; i < n; i++) {
            EXPECT(fabsf(back[i] - fmaxf(-32, fminf(32, llr[i]))) < 0.501f / STBC_LLR_UNIT);
            EXPECT(whole[i] == back[i] * (flip[i] ? -STBC_LLR_UNIT : STBC_LLR_UNIT));
        }
    }
}

CHECK(peak)
{
    FOR_EACH_CASE (n, 200) {
        const float* llr = random_floats(n);
        float most = 1e-30f;
        for (size_t i = 0; i < n; i++)
            most = fmaxf(most, fabsf(llr[i]));
        EXPECT(KERNEL(stbc_llr_kernel, peak)(llr, n) == most);
    }
}

#define LENGTH 24

/* LLRs of noise alone, so that every survivor is contested; with small ones, ties are common. */
static void check_decoding(void (*decode)(const stbc_trellis*), int n_steps, int limit)
{
    static _Alignas(STBC_ALIGNMENT) stbc_across_windows llr[2 * LENGTH],
        work[LENGTH / 8 * STBC_STATES], bytes[LENGTH / 8];
    limit = random_below(2) ? limit : 2;
    for (int i = 0; i < 2 * LENGTH * STBC_WINDOWS; i++)
        llr[i % (2 * LENGTH)][i / (2 * LENGTH)] =
            (int16_t)(i < 2 * n_steps ? random_below(2 * limit + 1) - limit : 0);
    decode(&(stbc_trellis){n_steps, LENGTH, 8 + 8 * random_below(LENGTH / 8), llr, bytes, work});
    int16_t(*found)[3] = output_array(n_steps, sizeof *found);
    for (int step = 0; step < n_steps; step++) {
        const int w = step / LENGTH, t = step % LENGTH;
        found[step][0] = llr[2 * t][w];
        found[step][1] = llr[2 * t + 1][w];
        found[step][2] = bytes[t / 8][w];
    }
    EXPECT_SAME(found, n_steps);
}

CHECK(viterbi)
{
    for (int n_steps = 14; n_steps <= LENGTH * STBC_WINDOWS; n_steps += 40)
        FOR_EACH_LEVEL ("%d steps", n_steps)
            check_decoding(KERNEL(stbc_viterbi_kernel, decode), n_steps, STBC_VITERBI_LIMIT);
}

CHECK(bcjr)
{
    for (int n_steps = 14; n_steps <= LENGTH * STBC_WINDOWS; n_steps += 40)
        FOR_EACH_LEVEL ("%d steps", n_steps)
            check_decoding(KERNEL(stbc_bcjr_kernel, decode), n_steps, STBC_LLR_LIMIT);
}
