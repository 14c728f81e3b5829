/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/fading_kernels.h"
#include "harness.h"

CHECK(hold)
{
    for (size_t len = 1; len <= 2 * STBC_HOLD_SLACK + 1; len++) {
        FOR_EACH_LENGTH (n, 17) {
            FOR_EACH_LEVEL ("%zu blocks of %zu", n, len) {
                const size_t stride = 1 + random_below(8);
                const stbc_cf32* h = random_samples(n ? (n - 1) * stride + 1 : 0);
                stbc_cf32* gain = output_array(n * len + STBC_HOLD_SLACK, sizeof *gain);
                KERNEL(stbc_fading_kernels, hold)(h, stride, n, len, gain);
                EXPECT_SAME(gain, n * len);
            }
        }
    }
}

CHECK(add_path)
{
    FOR_EACH_CASE (n, 300) {
        stbc_cf32 *gain = random_samples(n), *x = random_samples(n), *y = random_samples(n);
        KERNEL(stbc_fading_kernels, add_path)(gain, x, n, y);
        EXPECT_SAME(y, n);
    }
}
