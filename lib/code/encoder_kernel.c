/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/encoder_kernel.h"

#include "code/code.h"
#include "core/memory.h"
#include "core/vec.h"

/* X is a sum of n_rows rows: picked by fields of `width` bits, or for a width of 0 weighted. */
typedef struct {
    int n_rows, width, n_parts, length;
} shape;

/* Several codewords go together, so that each antenna gets a whole cache line at a time. */
#define TOGETHER 4

typedef struct {
    const float* rows[TOGETHER][STBC_MAX_COORDINATES];
    const float* weights; /* [codeword][n_rows] */
    float* to[STBC_MAX_TX];
    size_t offset; /* within each part */
} codewords;

/* Sums floats `at` and on of n codewords, and deals them to their parts. A codeword may be narrower
 * than a vector, so this comes in every width. */
#define DEFINE_SUM(WIDTH)                                                                          \
    STBC_INLINE void sum_##WIDTH(const codewords* c, int n, shape z, int at)                       \
    {                                                                                              \
        float __attribute__((vector_size(4 * (WIDTH)))) sum[TOGETHER] = {{0}}, term;               \
        for (int r = 0; r < z.n_rows; r++) {                                                       \
            for (int i = 0; i < n; i++) {                                                          \
                memcpy(&term, c->rows[i][r] + at, sizeof term);                                    \
                term = z.width ? term : term * c->weights[i * z.n_rows + r];                       \
                sum[i] = r ? sum[i] + term : term;                                                 \
            }                                                                                      \
        }                                                                                          \
        const int piece = z.length < (WIDTH) ? z.length : (WIDTH);                                 \
        for (int e = 0; e < (WIDTH); e += piece) {                                                 \
            float* to = c->to[(at + e) / z.length] + c->offset + (at + e) % z.length;              \
            for (int i = 0; i < n; i++)                                                            \
                memcpy(to + i * z.length, (float*)&sum[i] + e, sizeof(float) * piece);             \
        }                                                                                          \
    }
DEFINE_SUM(1)
DEFINE_SUM(2)
DEFINE_SUM(4)
DEFINE_SUM(8)
DEFINE_SUM(16)

STBC_INLINE uint64_t bits_at(const uint8_t* packed, size_t position)
{
    uint64_t bytes = 0;
    memcpy(&bytes, packed + position / 8, sizeof bytes);
    return __builtin_bswap64(bytes) << position % 8;
}

STBC_INLINE size_t row_of(const uint8_t* packed, shape z, size_t i, size_t r)
{
    const size_t n_bits = (size_t)z.n_rows * z.width;
    if (z.width == 0)
        return r;
    if (z.width == 8)
        return 256 * r + packed[i * z.n_rows + r];
    const uint64_t bits = n_bits <= 56 ? bits_at(packed, i * n_bits) << r * z.width
                                       : bits_at(packed, i * n_bits + r * z.width);
    return (r << z.width) + (bits >> (64 - z.width));
}

/* Encodes n codewords at a time from `first` on, as long as there are n, and returns where it
 * stopped. It sums `step` floats at a time; that and the length of a part must divide one another.
 */
STBC_INLINE size_t run(const float* restrict table, const void* restrict input,
                       stbc_encoder_output output, shape z, int step, int n, size_t first)
{
    const int size = z.n_parts * z.length;
    codewords c;
    memcpy(c.to, output.to, sizeof c.to);
    for (; first + n <= output.n; first += n) {
        for (int i = 0; i < n; i++)
            for (int r = 0; r < z.n_rows; r++)
                c.rows[i][r] = table + row_of(input, z, first + i, r) * size;
        c.weights = z.width ? NULL : (const float*)input + first * z.n_rows;
        c.offset = first * z.length;
        for (int at = 0; at < size; at += step) {
            if (step == 16)
                sum_16(&c, n, z, at);
            else if (step == 8)
                sum_8(&c, n, z, at);
            else if (step == 4)
                sum_4(&c, n, z, at);
            else if (step == 2)
                sum_2(&c, n, z, at);
            else
                sum_1(&c, n, z, at);
        }
    }
    return first;
}

/* The sizes of the built-in codes, as constants: rows, width, n_tx and floats per antenna. */
// clang-format off
#define COMMON_SHAPES(X) \
    X(1, 4, 2, 2) X(1, 8, 2, 2) X(2, 6, 2, 2) X(4, 0, 2, 2) \
    X(1, 4, 2, 4) X(1, 8, 2, 4) X(2, 6, 2, 4) X(4, 0, 2, 4) \
    X(2, 8, 2, 4) X(4, 6, 2, 4) X(8, 0, 2, 4) \
    X(1, 8, 4, 8) X(2, 8, 4, 8) X(4, 6, 4, 8) X(8, 0, 4, 8) \
    X(8, 4, 4, 8) X(8, 6, 4, 8) X(16, 0, 4, 8)
// clang-format on

#define TRY_LAYOUT(ROWS, WIDTH, PARTS, LENGTH)                                                     \
    if (LANES > 1 && z.n_rows == (ROWS) && z.width == (WIDTH) && z.n_parts == (PARTS) &&           \
        z.length == (LENGTH))                                                                      \
        done = run(table, input, *output, (shape){ROWS, WIDTH, PARTS, LENGTH},                     \
                   STBC_MIN(LANES, (PARTS) * (LENGTH)), (WIDTH) && (ROWS) > 2 ? 2 : TOGETHER, 0);
#define TRY_SHAPE(ROWS, WIDTH, N_TX, LENGTH)                                                       \
    TRY_LAYOUT(ROWS, WIDTH, N_TX, LENGTH) TRY_LAYOUT(ROWS, WIDTH, 1, (N_TX) * (LENGTH))

static void encode(const float* table, const void* input, int n_rows, int width,
                   const stbc_encoder_output* output)
{
    const shape z = {n_rows, width, output->n_parts, output->length};
    size_t done = 0;
    COMMON_SHAPES(TRY_SHAPE)
    if (LANES > 1 && z.length % 4 == 0)
        run(table, input, *output, z, 4, 1, done);
    else
        run(table, input, *output, z, STBC_MIN(LANES, 2), 1, done);
}

const stbc_encoder_kernels STBC_KERNEL(stbc_encoder_kernel) = {encode};
