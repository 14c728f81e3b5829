/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "harness.h"
#include "modem/estimate/smooth_kernel.h"

CHECK(combine_rows)
{
    for (int n_rows = 4; n_rows <= 52; n_rows += 3 * STBC_ROWS_AT_ONCE) {
        for (int n = STBC_COLUMNS_AT_ONCE; n <= 64; n += STBC_COLUMNS_AT_ONCE) {
            FOR_EACH_LEVEL ("%d rows of %d", n_rows, n) {
                const float* matrix = random_floats((size_t)n_rows * n);
                stbc_cf32 *weights = random_samples(n_rows), *out = output_array(n, sizeof *out);
                KERNEL(stbc_smooth_kernel, combine_rows)(matrix, n_rows, n, weights, out);
                for (int j = 0; j < n; j++) {
                    stbc_cf64 sum = 0;
                    for (int i = 0; i < n_rows; i++)
                        sum += weights[i] * (double)matrix[i * n + j];
                    EXPECT(cabs(out[j] - sum) < 1e-5);
                }
            }
        }
    }
}
