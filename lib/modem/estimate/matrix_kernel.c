/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/estimate/matrix_kernel.h"

#include "core/vec.h"

#define MOST_ROWS 8

/* `count` rows of c from row i on, whose sums stay in registers. */
STBC_INLINE void multiply_rows(stbc_matrix a, int i, int count, const float* b, int width, bool add,
                               float* c)
{
    c += (size_t)i * width;
    for (int j = 0; j < width; j += LANES) {
        vf sum[MOST_ROWS];
        STBC_UNROLL
        for (int row = 0; row < count; row++)
            sum[row] = add ? v_load(c + row * width + j) : v_set(0);
        const float* factor = a.at + (size_t)i * a.row_step;
        for (int k = 0; k < a.n_columns; k++, factor += a.column_step) {
            const vf x = v_load(b + (size_t)k * width + j);
            STBC_UNROLL
            for (int row = 0; row < count; row++)
                sum[row] += x * factor[(size_t)row * a.row_step];
        }
        STBC_UNROLL
        for (int row = 0; row < count; row++)
            v_store(c + row * width + j, sum[row]);
    }
}

static void multiply(stbc_matrix a, const float* b, int width, bool add, float* c)
{
    int i = 0;
    for (; i + MOST_ROWS <= a.n_rows; i += MOST_ROWS)
        multiply_rows(a, i, MOST_ROWS, b, width, add, c);
    if (a.n_rows & 4)
        multiply_rows(a, i, 4, b, width, add, c);
    if (a.n_rows & 2)
        multiply_rows(a, a.n_rows & ~3, 2, b, width, add, c);
    if (a.n_rows & 1)
        multiply_rows(a, a.n_rows - 1, 1, b, width, add, c);
}

/* Gauss-Jordan. Every pivot is at least 1 but for rounding, so there is no search for one. */
static float invert(float* a, int n)
{
    const int width = stbc_whole_lines(n);
    float log_determinant = 0;
    for (int k = 0; k < n; k++) {
        float* own = a + k * width;
        const float pivot = own[k] > 1 ? own[k] : 1;
        const int home = k / LANES * LANES;
        const vmask at_k = vi_eq(vi_iota(), vi_set(k - home));
        log_determinant += logf(pivot);
        v_store(own + home, v_select(at_k, v_set(1), v_load(own + home)));
        for (int j = 0; j < width; j += LANES)
            v_store(own + j, v_load(own + j) * (1 / pivot));
        for (float* row = a; row < a + n * width; row += width) {
            if (row == own)
                continue;
            const float factor = row[k];
            const vf at_home = v_select(at_k, v_set(0), v_load(row + home));
            for (int j = 0; j < width; j += LANES)
                v_store(row + j,
                        (j == home ? at_home : v_load(row + j)) - factor * v_load(own + j));
        }
    }
    return log_determinant;
}

const stbc_matrix_kernels STBC_KERNEL(stbc_matrix_kernel) = {multiply, invert};
