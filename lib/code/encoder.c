/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The encoder's tables, and the way from each data format to its kernels. */
#include <stbc/encoder.h>

#include <complex.h>
#include <string.h>

#include "code/bits.h"
#include "code/code.h"
#include "code/encoder_kernel.h"
#include "core/memory.h"

#define BLOCK 1024 /* codewords staged at a time; a multiple of 8, so blocks start on a byte */
#define MAX_TABLE_BYTES 65536 /* what stays close to the first-level cache */

struct stbc_encoder {
    const stbc_encoder_kernels* kernels;
    int n_tx, n_slots, n_symbols, n_bits;
    int width, n_fields; /* a codeword's bits are cut into fields of whole coordinates */
    stbc_cf32* matrices;
    stbc_cf32* table;
};

static int field_width(const stbc_code* code)
{
    const int n_bits = stbc_code_n_bits(code);
    const size_t row_bytes = sizeof(stbc_cf32) * code->n_tx * code->n_slots;
    if (code->qam == 64)
        return 6;
    if (n_bits % 8 == 0 && row_bytes * 256 * (n_bits / 8) <= MAX_TABLE_BYTES)
        return 8;
    return n_bits % 4 == 0 ? 4 : 2 - n_bits % 2;
}

static void fill_tables(stbc_encoder* encoder, const stbc_code* code)
{
    const int entries = code->n_tx * code->n_slots, per_field = encoder->width / code->level_bits;
    for (int e = 0; e < 2 * code->n_symbols * entries; e++)
        encoder->matrices[e] = (stbc_cf32)code->matrices[e];

    for (int row = 0; row < encoder->n_fields << encoder->width; row++) {
        const int first = (row >> encoder->width) * per_field;
        for (int e = 0; e < entries; e++) {
            stbc_cf64 sum = 0;
            for (int k = 0; k < per_field; k++) {
                const int label =
                    row >> (per_field - 1 - k) * code->level_bits & (code->n_levels - 1);
                sum += stbc_level_value(code, stbc_label_to_level(label)) *
                       stbc_code_matrix(code, first + k)[e];
            }
            encoder->table[row * entries + e] = (stbc_cf32)sum;
        }
    }
}

stbc_encoder* stbc_encoder_create(const stbc_code* code, stbc_simd simd, stbc_error* error)
{
    if (stbc_simd_resolve(&simd, error) != STBC_OK)
        return NULL;
    stbc_encoder* encoder = stbc_alloc(1, sizeof *encoder, error);
    if (!encoder)
        return NULL;
    encoder->kernels = STBC_PICK_KERNELS(stbc_encoder_kernel, simd);
    encoder->n_tx = code->n_tx;
    encoder->n_slots = code->n_slots;
    encoder->n_symbols = code->n_symbols;
    encoder->n_bits = stbc_code_n_bits(code);
    encoder->width = field_width(code);
    encoder->n_fields = encoder->n_bits / encoder->width;

    const size_t row_bytes = sizeof(stbc_cf32) * code->n_tx * code->n_slots;
    encoder->matrices = stbc_alloc((size_t)2 * code->n_symbols, row_bytes, error);
    encoder->table = stbc_alloc((size_t)encoder->n_fields << encoder->width, row_bytes, error);
    if (!encoder->matrices || !encoder->table) {
        stbc_encoder_destroy(encoder);
        return NULL;
    }
    fill_tables(encoder, code);
    return encoder;
}

void stbc_encoder_destroy(stbc_encoder* encoder)
{
    if (!encoder)
        return;
    stbc_free(encoder->matrices);
    stbc_free(encoder->table);
    stbc_free(encoder);
}

static void encode(const stbc_encoder* encoder, stbc_format format, const void* data,
                   stbc_encoder_output output)
{
    if (format == STBC_SYMBOLS) {
        encoder->kernels->encode((const float*)encoder->matrices, data, 2 * encoder->n_symbols, 0,
                                 &output);
        return;
    }

    uint8_t packed[BLOCK * STBC_MAX_BITS / 8 + 8];
    for (size_t done = 0, n = output.n; done < n; done += BLOCK) {
        output.n = STBC_MIN(n - done, BLOCK);
        const size_t first_bit = done * encoder->n_bits, n_bits = output.n * encoder->n_bits;
        if (format == STBC_BITS)
            stbc_pack_bits((const uint8_t*)data + first_bit, n_bits, packed);
        else
            memcpy(packed, (const uint8_t*)data + first_bit / 8, (n_bits + 7) / 8);
        memset(packed + (n_bits + 7) / 8, 0, 8);
        encoder->kernels->encode((const float*)encoder->table, packed, encoder->n_fields,
                                 encoder->width, &output);
        for (int p = 0; p < output.n_parts; p++)
            output.to[p] += output.n * output.length;
    }
}

void stbc_encode(const stbc_encoder* encoder, stbc_format format, const void* data, size_t n,
                 stbc_cf32* x)
{
    stbc_encoder_output output = {n, 1, 2 * encoder->n_tx * encoder->n_slots, {NULL}};
    output.to[0] = (float*)x;
    encode(encoder, format, data, output);
}

void stbc_encode_streams(const stbc_encoder* encoder, stbc_format format, const void* data,
                         size_t n, stbc_cf32* const* streams)
{
    stbc_encoder_output output = {n, encoder->n_tx, 2 * encoder->n_slots, {NULL}};
    for (int p = 0; p < encoder->n_tx; p++)
        output.to[p] = (float*)streams[p];
    encode(encoder, format, data, output);
}
