/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/encoder_kernel.h"

#include "code/code.h"
#include "core/memory.h"
#include "core/vec.h"

/* X is a sum of n_rows rows: picked by fields of `width` bits, or for a width of 0 weighted. */
typedef struct {
    int n_rows, width, n_parts, length;
} shape;

typedef struct {
    const float* rows[STBC_MAX_COORDINATES];
    const float* weights;
    float* to[STBC_MAX_TX];
    size_t offset; /* within each part */
} codeword;

/* Sums floats `at` and on of a codeword, and deals them to its parts. A codeword may be narrower
 * than a vector, so this comes in every width. */
#define DEFINE_SUM(WIDTH)                                                                          \
    STBC_INLINE void sum_##WIDTH(const codeword* c, shape z, int at)                               \
    {                                                                                              \
        float __attribute__((vector_size(4 * (WIDTH)))) sum = {0}, term;                           \
        for (int r = 0; r < z.n_rows; r++) {                                                       \
            memcpy(&term, c->rows[r] + at, sizeof term);                                           \
            sum = z.width ? (r ? sum + term : term)                                                \
                          : (r ? sum + term * c->weights[r] : term * c->weights[0]);               \
        }                                                                                          \
        const int piece = z.length < (WIDTH) ? z.length : (WIDTH);                                 \
        for (int e = 0; e < (WIDTH); e += piece)                                                   \
            memcpy(c->to[(at + e) / z.length] + c->offset + (at + e) % z.length, (float*)&sum + e, \
                   sizeof(float) * piece);                                                         \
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

/* `step` floats at a time; it and the length of a part must divide one another. */
STBC_INLINE void run(const float* restrict table, const void* restrict input,
                     stbc_encoder_output output, shape z, int step)
{
    const int size = z.n_parts * z.length, n_bits = z.n_rows * z.width;
    codeword c = {0};
    memcpy(c.to, output.to, sizeof c.to);
    for (size_t i = 0; i < output.n; i++) {
        for (int r = 0; r < z.n_rows; r++) {
            size_t row = r;
            if (z.width == 8)
                row = 256 * row + ((const uint8_t*)input)[i * z.n_rows + r];
            else if (z.width && n_bits <= 56)
                row = (row << z.width) +
                      (bits_at(input, i * n_bits) << r * z.width >> (64 - z.width));
            else if (z.width)
                row = (row << z.width) +
                      (bits_at(input, i * n_bits + row * z.width) >> (64 - z.width));
            c.rows[r] = table + row * size;
        }
        c.weights = z.width ? NULL : (const float*)input + i * z.n_rows;
        c.offset = i * z.length;
        for (int at = 0; at < size; at += step) {
            if (step == 16)
                sum_16(&c, z, at);
            else if (step == 8)
                sum_8(&c, z, at);
            else if (step == 4)
                sum_4(&c, z, at);
            else if (step == 2)
                sum_2(&c, z, at);
            else
                sum_1(&c, z, at);
        }
    }
}

/* The sizes of the built-in codes, as constants: rows, width, n_tx and floats per antenna. */
#define COMMON_SHAPES(X)                                                                           \
    X(1, 4, 2, 2)                                                                                  \
    X(1, 8, 2, 2)                                                                                  \
    X(2, 6, 2, 2) X(4, 0, 2, 2) X(1, 4, 2, 4) X(1, 8, 2, 4) X(2, 6, 2, 4) X(4, 0, 2, 4)            \
        X(2, 8, 2, 4) X(4, 6, 2, 4) X(8, 0, 2, 4) X(1, 8, 4, 8) X(2, 8, 4, 8) X(4, 6, 4, 8)        \
            X(8, 0, 4, 8) X(8, 4, 4, 8) X(8, 6, 4, 8) X(16, 0, 4, 8)

#define TRY_LAYOUT(ROWS, WIDTH, PARTS, LENGTH)                                                     \
    if (LANES > 1 && z.n_rows == (ROWS) && z.width == (WIDTH) && z.n_parts == (PARTS) &&           \
        z.length == (LENGTH)) {                                                                    \
        run(table, input, *output, (shape){ROWS, WIDTH, PARTS, LENGTH},                            \
            STBC_MIN(LANES, (PARTS) * (LENGTH)));                                                  \
        return;                                                                                    \
    }
#define TRY_SHAPE(ROWS, WIDTH, N_TX, LENGTH)                                                       \
    TRY_LAYOUT(ROWS, WIDTH, N_TX, LENGTH) TRY_LAYOUT(ROWS, WIDTH, 1, (N_TX) * (LENGTH))

static void encode(const float* table, const void* input, int n_rows, int width,
                   const stbc_encoder_output* output)
{
    const shape z = {n_rows, width, output->n_parts, output->length};
    COMMON_SHAPES(TRY_SHAPE)
    if (LANES > 1 && z.length % 4 == 0)
        run(table, input, *output, z, 4);
    else
        run(table, input, *output, z, STBC_MIN(LANES, 2));
}

const stbc_encoder_kernels STBC_KERNEL(stbc_encoder_kernel) = {encode};
