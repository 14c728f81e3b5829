/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "harness.h"
#include "modem/format/sample_kernel.h"

CHECK(clean)
{
    const float limit = 0.75f;
    const float odd[] = {NAN, -NAN, INFINITY, -INFINITY, limit, -limit, -0.0f, 1e-42f};
    FOR_EACH_CASE (n, 300) {
        stbc_cf32 *x = random_samples(n), *out = output_array(n, sizeof *out);
        for (size_t i = 0; i < 2 * n; i++)
            if (random_below(3) == 0)
                ((float*)x)[i] = odd[random_below(STBC_COUNT(odd))];
        KERNEL(stbc_sample_kernel, clean)(x, n, limit, out);
        EXPECT_SAME(out, n);
        KERNEL(stbc_sample_kernel, clean)(x, n, limit, x);
        EXPECT_SAME(x, n);
    }
}

/* Results reach 6, and fused multiplication changes their last few bits. */
CHECK(mix)
{
    FOR_EACH_CASE (n, 300) {
        const stbc_cf32 offset = random_sample(), gain = random_sample(), *y = random_samples(n);
        stbc_cf32 *x = random_samples(n), *out = output_array(n, sizeof *out);
        KERNEL(stbc_sample_kernel, mix)(x, offset, y, gain, n, out);
        EXPECT_NEAR((float*)out, 2 * n, 2e-6);
        KERNEL(stbc_sample_kernel, mix)(x, offset, y, gain, n, x);
        EXPECT_NEAR((float*)x, 2 * n, 2e-6);
    }
}
