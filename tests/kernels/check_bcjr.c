/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <string.h>

#include "harness.h"
#include "modem/fec/bcjr_kernel.h"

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
        KERNEL(stbc_bcjr_kernel, quantise)(llr, flip, n, whole);
        KERNEL(stbc_bcjr_kernel, restore)(whole, flip, n, back);
        EXPECT_SAME(whole, n);
        for (size_t i = 0; i < n; i++) {
            EXPECT(fabsf(back[i] - fmaxf(-32, fminf(32, llr[i]))) < 0.501f / STBC_LLR_UNIT);
            EXPECT(whole[i] == back[i] * (flip[i] ? -STBC_LLR_UNIT : STBC_LLR_UNIT));
        }
    }
}

#define LENGTH 24

CHECK(decode_windows)
{
    static _Alignas(STBC_ALIGNMENT) stbc_across_windows soft[2 * LENGTH],
        work[LENGTH / 8 * STBC_STATES], bytes[LENGTH / 8];
    for (int n_steps = 14; n_steps <= LENGTH * STBC_WINDOWS; n_steps += 40) {
        FOR_EACH_LEVEL ("%d steps", n_steps) {
            const int limit = random_below(2) ? STBC_LLR_LIMIT : 2;
            for (int i = 0; i < 2 * LENGTH * STBC_WINDOWS; i++)
                soft[i / STBC_WINDOWS][i % STBC_WINDOWS] =
                    (int16_t)(random_below(2 * limit + 1) - limit);
            const stbc_windows windows = {n_steps, LENGTH, 8 + 8 * random_below(LENGTH / 8)};
            KERNEL(stbc_bcjr_kernel, decode)(windows, soft, work, bytes);
            int16_t(*found)[3] = output_array(n_steps, sizeof *found);
            for (int step = 0; step < n_steps; step++) {
                const int w = step / LENGTH, t = step % LENGTH;
                memcpy(found[step],
                       (int16_t[]){soft[2 * t][w], soft[2 * t + 1][w], bytes[t / 8][w]},
                       sizeof *found);
            }
            EXPECT_SAME(found, n_steps);
        }
    }
}
