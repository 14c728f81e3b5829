/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A lane is a column. Several sums run side by side, since each addition waits for the last. */
#include "modem/estimate/smooth_kernel.h"

#include "core/vec.h"

static void combine_rows(const float* matrix, int n_rows, int n_columns, const stbc_cf32* weights,
                         stbc_cf32* out)
{
    const float* parts = (const float*)weights;
    for (int j = 0; j < n_columns; j += LANES) {
        vf re[STBC_ROWS_AT_ONCE] = {{0}}, im[STBC_ROWS_AT_ONCE] = {{0}};
        for (int i = 0; i < n_rows; i += STBC_ROWS_AT_ONCE) {
            STBC_UNROLL
            for (int k = 0; k < STBC_ROWS_AT_ONCE; k++) {
                const vf row = v_load(matrix + (i + k) * n_columns + j);
                re[k] += row * parts[2 * (i + k)];
                im[k] += row * parts[2 * (i + k) + 1];
            }
        }
        STBC_UNROLL
        for (int k = 1; k < STBC_ROWS_AT_ONCE; k++) {
            re[0] += re[k];
            im[0] += im[k];
        }
        v_store(out + j, v_zip_low(re[0], im[0]));
        v_store((float*)(out + j) + LANES, v_zip_high(re[0], im[0]));
    }
}

const stbc_smooth_kernels STBC_KERNEL(stbc_smooth_kernel) = {combine_rows};
