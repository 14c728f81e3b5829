/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "harness.h"
#include "modem/sync/clean_kernel.h"

/* The levels add in different orders, so the tolerance of a sum grows with its terms. */
CHECK(sum)
{
    FOR_EACH_CASE (n, 300) {
        const stbc_cf32 sum = KERNEL(stbc_clean_kernel, sum)(random_samples(n), n);
        EXPECT_NEAR((const float*)&sum, 2, 3e-7 * n);
    }
}

CHECK(moments)
{
    FOR_EACH_CASE (n, 300) {
        const stbc_cf32 dc = random_sample() / 4, *x = random_samples(n);
        const stbc_moments m = KERNEL(stbc_clean_kernel, moments)(x, dc, random_float(), n);
        const float sums[] = {crealf(m.square), cimagf(m.square), m.power, m.fourth};
        EXPECT_NEAR(sums, 4, 2e-6 * n);
    }
}

CHECK(mirror)
{
    FOR_EACH_CASE (n, 300) {
        const stbc_cf32 dc = random_sample(), mirrored = random_sample();
        const float direct = random_float();
        stbc_cf32 *x = random_samples(n), *out = output_array(n, sizeof *out);
        KERNEL(stbc_clean_kernel, mirror)(x, 0, 0, I, n, out);
        for (size_t i = 0; i < n; i++)
            EXPECT(crealf(out[i]) == cimagf(x[i]) && cimagf(out[i]) == crealf(x[i]));
        KERNEL(stbc_clean_kernel, mirror)(x, dc, direct, mirrored, n, x);
        EXPECT_NEAR((float*)x, 2 * n, 2e-6);
    }
}

CHECK(add_power)
{
    FOR_EACH_CASE (n, 300) {
        const stbc_cf32* x = random_samples(n);
        float* power = random_floats(n);
        KERNEL(stbc_clean_kernel, add_power)(x, random_float(), n, power);
        EXPECT_NEAR(power, n, 1e-6);
    }
}

CHECK(subtract)
{
    FOR_EACH_CASE (n, 300) {
        stbc_cf32 *x = random_samples(n), *y = random_samples(n);
        KERNEL(stbc_clean_kernel, subtract)(y, random_sample(), n, x);
        EXPECT_NEAR((float*)x, 2 * n, 1e-6);
    }
}
