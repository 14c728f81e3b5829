/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The encoder beside a memcpy of its output. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sections.h"

typedef struct {
    const stbc_encoder* encoder;
    stbc_format format;
    size_t n, size;
    const void* input;
    stbc_cf32* streams[STBC_MAX_TX]; /* consecutive */
} encoding;

static void copy(void* context)
{
    const encoding* e = context;
    memcpy(e->streams[0], e->input, e->size);
}

static void encode(void* context)
{
    const encoding* e = context;
    stbc_encode_streams(e->encoder, e->format, e->input, e->n, e->streams);
}

static void compare(const stbc_code* code, size_t size)
{
    const int n_tx = stbc_code_n_tx(code), slots = stbc_code_n_slots(code);
    stbc_encoder* encoder = stbc_encoder_create(code, STBC_SIMD_AUTO, NULL);
    encoding e = {.encoder = encoder, .n = size / (sizeof(stbc_cf32) * n_tx * slots), .size = size};
    float* input = aligned_alloc(64, size);
    stbc_cf32* output = aligned_alloc(64, size);
    if (!input || !output)
        abort();
    e.input = input;
    for (int a = 0; a < n_tx; a++)
        e.streams[a] = output + a * e.n * slots;

    uint64_t seed = 1;
    for (size_t i = 0; i < size; i++)
        ((uint8_t*)input)[i] = (uint8_t)(256 * random_uniform(&seed));
    const double copying = best_seconds(copy, &e, 0.2);
    e.format = STBC_PACKED;
    printf(" %.1f | %.2f |", (double)size / copying / 1e9, copying / best_seconds(encode, &e, 0.2));
    for (size_t i = 0; i < size / sizeof *input; i++)
        input[i] = (float)random_uniform(&seed);
    e.format = STBC_SYMBOLS;
    printf(" %.2f |", copying / best_seconds(encode, &e, 0.2));
    free(input);
    free(output);
    stbc_encoder_destroy(encoder);
}

void bench_encoder(void)
{
    static const char* const codes[] = {"alamouti", "vblast", "silver", "bhv"};
    printf("| code | QAM | 256 kB: memcpy GB/s | from bytes | from symbols | 16 MB: memcpy GB/s | "
           "from bytes | from symbols |\n");
    printf("|---|--:|--:|--:|--:|--:|--:|--:|\n");
    for (int c = 0; c < COUNT(codes); c++) {
        for (int qam = 4; qam <= 64; qam *= 4) {
            stbc_code* code = stbc_code_create(codes[c], qam, NULL);
            printf("| %s | %d |", codes[c], qam);
            compare(code, 1 << 18);
            compare(code, 1 << 24);
            printf("\n");
            stbc_code_destroy(code);
        }
    }
}
