/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The encoder, against the plain level and against the definition of a codeword. */
#include <stdlib.h>
#include <string.h>

#include "code/encoder_kernel.h"
#include "codes.h"
#include "harness.h"
#include "support/trial.h"

#define TOLERANCE 2e-6

static const void* data_in_format(const trial* t, stbc_format format)
{
    const size_t size = stbc_code_data_size(t->code, format, t->n);
    if (format == STBC_SYMBOLS) {
        float* coordinates = output_array(size / sizeof(float), sizeof(float));
        const int stride = stbc_code_qam(t->code) == 2 ? 2 : 1; /* BPSK has no imaginary parts */
        for (int k = 0; k < (int)(size / sizeof(float)); k++)
            coordinates[k] =
                k % stride ? 0 : (float)coordinate_of_bits(t->code, t->bits, k / stride);
        return coordinates;
    }
    uint8_t* data = memset(output_array(size, 1), 0, size);
    const size_t per_byte = format == STBC_BITS ? 1 : 8;
    for (size_t b = 0; b < t->n * t->n_bits; b++)
        data[b / per_byte] |= t->bits[b] << (per_byte - 1 - b % per_byte);
    return data;
}

static bool near(stbc_cf32 value, stbc_cf64 expected)
{
    return fabs(crealf(value) - creal(expected)) < TOLERANCE &&
           fabs(cimagf(value) - cimag(expected)) < TOLERANCE;
}

/* expected [n][n_tx][T] */
static void encode(const trial* t, const stbc_encoder* encoder, stbc_format format,
                   const stbc_cf64* expected)
{
    const size_t n_tx = stbc_code_n_tx(t->code), slots = stbc_code_n_slots(t->code);
    stbc_cf32 *x = output_array(t->n * n_tx * slots, sizeof *x), *streams[STBC_MAX_TX] = {NULL};
    for (size_t a = 0; a < n_tx; a++)
        streams[a] = output_array(t->n * slots, sizeof *x);
    const void* data = data_in_format(t, format);
    stbc_encode(encoder, format, data, t->n, x);
    stbc_encode_streams(encoder, format, data, t->n, streams);
    EXPECT_NEAR((float*)x, 2 * t->n * n_tx * slots, TOLERANCE);

    bool as_defined = true;
    for (size_t i = 0, e = 0; i < t->n; i++)
        for (size_t a = 0; a < n_tx; a++)
            for (size_t s = 0; s < slots; s++, e++)
                as_defined &=
                    near(x[e], expected[e]) && near(streams[a][i * slots + s], expected[e]);
    EXPECT(as_defined);
}

static void encode_code(const stbc_code* code, const char* description)
{
    static const size_t lengths[] = {0, 1, 7, 259};
    const size_t n_entries = stbc_code_n_tx(code) * stbc_code_n_slots(code);
    for (int l = 0; l < STBC_COUNT(lengths); l++) {
        trial t = trial_create(code, 1, ZERO_H, 0, lengths[l], l);
        stbc_cf64* expected = must_allocate(t.n * n_entries, sizeof *expected);
        for (size_t i = 0; i < t.n; i++)
            reference_encode(code, t.bits + i * t.n_bits, expected + i * n_entries);
        FOR_EACH_LEVEL ("%s, %zu codewords", description, t.n) {
            stbc_encoder* encoder = stbc_encoder_create(code, current_level(), NULL);
            REACHES(stbc_encoder_kernel);
            for (stbc_format format = STBC_BITS; format <= STBC_SYMBOLS; format++)
                encode(&t, encoder, format, expected);
            stbc_encoder_destroy(encoder);
        }
        free(expected);
        trial_release(&t);
    }
}

CHECK(encode) { for_each_code(encode_code); }
