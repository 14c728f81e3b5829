/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/encoder_kernel.h"

#include "code/code.h"
#include "core/vec.h"

/* A part may be narrower than a vector, so the sums come in every width up to LANES. `rows` are
 * the terms of one codeword; `weights` is NULL for a plain sum. */
#define DEFINE_SUM(WIDTH)                                                                          \
    STBC_INLINE void sum_##WIDTH(const float* const* rows, const float* weights, int n_rows,       \
                                 int offset, float* to)                                            \
    {                                                                                              \
        float __attribute__((vector_size(4 * (WIDTH)))) sum, term;                                 \
        memcpy(&sum, rows[0] + offset, sizeof sum);                                                \
        if (weights)                                                                               \
            sum *= weights[0];                                                                     \
        for (int r = 1; r < n_rows; r++) {                                                         \
            memcpy(&term, rows[r] + offset, sizeof term);                                          \
            sum += weights ? term * weights[r] : term;                                             \
        }                                                                                          \
        memcpy(to, &sum, sizeof sum);                                                              \
    }
DEFINE_SUM(1)
DEFINE_SUM(2)
DEFINE_SUM(4)
DEFINE_SUM(8)
DEFINE_SUM(16)

STBC_INLINE void write_codeword(const float* const* rows, const float* weights, int n_rows,
                                float* const* to, size_t i, int n_parts, int length)
{
    for (int p = 0; p < n_parts; p++) {
        float* part = to[p] + i * length;
        int e = 0;
        for (; LANES >= 16 && e + 16 <= length; e += 16)
            sum_16(rows, weights, n_rows, p * length + e, part + e);
        for (; LANES >= 8 && e + 8 <= length; e += 8)
            sum_8(rows, weights, n_rows, p * length + e, part + e);
        for (; LANES >= 4 && e + 4 <= length; e += 4)
            sum_4(rows, weights, n_rows, p * length + e, part + e);
        for (; LANES >= 2 && e + 2 <= length; e += 2)
            sum_2(rows, weights, n_rows, p * length + e, part + e);
        for (; LANES == 1 && e < length; e++)
            sum_1(rows, weights, n_rows, p * length + e, part + e);
    }
}

/* One call's arguments. The functions below turn its common sizes into constants. */
typedef struct {
    const float* table;
    const uint8_t* fields; /* or NULL, and then */
    const float* x;
    int width;
    stbc_encoder_output output;
} job;

STBC_INLINE void run(job j, bool weighted, int n_rows, int n_parts, int length)
{
    for (size_t i = 0; i < j.output.n; i++) {
        const float* rows[STBC_MAX_COORDINATES] = {0};
        for (int r = 0; r < n_rows; r++) {
            const size_t row = weighted ? r : (r << j.width) + j.fields[i * n_rows + r];
            rows[r] = j.table + row * (n_parts * length);
        }
        write_codeword(rows, weighted ? j.x + i * n_rows : NULL, n_rows, j.output.to, i, n_parts,
                       length);
    }
}

STBC_INLINE void run_rows(job j, bool weighted, int n_rows, int n_parts, int length)
{
    if (!weighted && n_rows == 1)
        run(j, weighted, 1, n_parts, length);
    else if (!weighted && n_rows == 2)
        run(j, weighted, 2, n_parts, length);
    else if (n_rows == 4)
        run(j, weighted, 4, n_parts, length);
    else if (n_rows == 8)
        run(j, weighted, 8, n_parts, length);
    else if (weighted && n_rows == 16)
        run(j, weighted, 16, n_parts, length);
    else
        run(j, weighted, n_rows, j.output.n_parts, j.output.length);
}

STBC_INLINE void run_shape(job j, bool weighted, int n_rows)
{
    const int n_parts = j.output.n_parts, length = j.output.length;
    if (LANES == 1)
        run(j, weighted, n_rows, n_parts, length);
    else if (n_parts == 1 && length == 4)
        run_rows(j, weighted, n_rows, 1, 4);
    else if (n_parts == 1 && length == 8)
        run_rows(j, weighted, n_rows, 1, 8);
    else if (n_parts == 1 && length == 32)
        run_rows(j, weighted, n_rows, 1, 32);
    else if (n_parts == 2 && length == 2)
        run_rows(j, weighted, n_rows, 2, 2);
    else if (n_parts == 2 && length == 4)
        run_rows(j, weighted, n_rows, 2, 4);
    else if (n_parts == 4 && length == 8)
        run_rows(j, weighted, n_rows, 4, 8);
    else
        run_rows(j, weighted, n_rows, n_parts, length);
}

static void from_fields(const float* table, const uint8_t* fields, int n_fields, int width,
                        const stbc_encoder_output* output)
{
    run_shape((job){table, fields, NULL, width, *output}, false, n_fields);
}

static void from_coordinates(const float* matrices, const float* x, int n_coordinates,
                             const stbc_encoder_output* output)
{
    run_shape((job){matrices, NULL, x, 0, *output}, true, n_coordinates);
}

const stbc_encoder_kernels STBC_KERNEL(stbc_encoder_kernel) = {from_fields, from_coordinates};
