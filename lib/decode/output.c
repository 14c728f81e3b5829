/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "decode/output.h"

#include <string.h>

#include "code/bits.h"
#include "core/memory.h"

/* May write up to eight bytes past the packed bits. */
static void pack_words(const stbc_code* code, const stbc_chunk* chunk, uint8_t* restrict packed)
{
    const int n = chunk->n, n_bits = stbc_code_n_bits(code);
    if (n_bits == 8) {
        for (int i = 0; i < n; i++)
            packed[i] = (uint8_t)chunk->words[0][i];
        return;
    }

    if (n_bits == 16) {
        for (int i = 0; i < n; i++) {
            packed[2 * i] = (uint8_t)(chunk->words[0][i] >> 8);
            packed[2 * i + 1] = (uint8_t)chunk->words[0][i];
        }
        return;
    }

    const int word_bits = stbc_coordinates_per_word(code) * code->level_bits;
    uint64_t pending = 0;
    int n_pending = 0;
    for (int i = 0; i < n; i++) {
        for (int w = 0, left = n_bits; left > 0; w++, left -= word_bits) {
            const int count = STBC_MIN(left, word_bits);
            pending = pending << count | chunk->words[w][i];
            n_pending += count;
            const uint64_t bytes = __builtin_bswap64(pending << (64 - n_pending));
            memcpy(packed, &bytes, sizeof bytes);
            packed += n_pending >> 3;
            n_pending &= 7;
        }
    }
}

static void write_symbols(const stbc_code* code, const uint8_t* packed, int n, float* parts)
{
    float value[STBC_MAX_LEVELS] = {0};
    for (int level = 0; level < code->n_levels; level++)
        value[stbc_level_to_label(level)] = (float)stbc_level_value(code, level);

    uint8_t labels[STBC_CHUNK * STBC_MAX_COORDINATES];
    const int count = n * code->n_coordinates;
    stbc_unpack_fields(packed, count, code->level_bits, labels);
    if (code->stride > 1)
        memset(parts, 0, sizeof(float) * count * code->stride);
    for (int k = 0; k < count; k++)
        parts[k * code->stride] = value[labels[k]];
}

void stbc_write_decisions(const stbc_code* code, const stbc_chunk* chunk, stbc_format format,
                          void* data)
{
    uint8_t packed[STBC_CHUNK * STBC_MAX_BITS / 8 + 8];
    pack_words(code, chunk, packed);

    void* to = (uint8_t*)data + stbc_code_data_size(code, format, chunk->first);
    const size_t size = stbc_code_data_size(code, format, chunk->n);
    if (format == STBC_PACKED)
        memcpy(to, packed, size);
    else if (format == STBC_BITS)
        stbc_unpack_fields(packed, size, 1, to);
    else
        write_symbols(code, packed, chunk->n, to);
}
