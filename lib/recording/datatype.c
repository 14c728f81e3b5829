/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "recording/datatype.h"

#include <math.h>
#include <stbc/recording.h>
#include <stdio.h>
#include <string.h>

#include "core/error.h"

#define HOST_IS_BIG_ENDIAN (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)

stbc_datatype_name stbc_datatype_to_name(stbc_datatype type)
{
    stbc_datatype_name name;
    const char* order = type.big_endian ? "_be" : "_le";
    snprintf(name.text, sizeof name.text, "c%c%d%s", type.kind, (uint8_t)(8 * type.width),
             type.width > 1 ? order : "");
    return name;
}

bool stbc_datatype_from_name(const char* name, bool allow_short, stbc_datatype* type)
{
    static const stbc_datatype types[] = {{'f', 4, false}, {'f', 8, false}, {'i', 1, false},
                                          {'i', 2, false}, {'i', 4, false}, {'u', 1, false},
                                          {'u', 2, false}, {'u', 4, false}};
    for (size_t i = 0; i < 2 * (sizeof types / sizeof *types); i++) {
        *type = types[i / 2];
        type->big_endian = i % 2;
        stbc_datatype_name known = stbc_datatype_to_name(*type);
        if (strcmp(name, known.text) == 0)
            return true;
        known.text[strcspn(known.text, "_")] = '\0';
        if (allow_short && strcmp(name, known.text) == 0)
            return true;
    }
    return false;
}

bool stbc_datatype_choose(const char* name, stbc_datatype* type, stbc_error* error)
{
    if (name && stbc_datatype_from_name(name, true, type))
        return true;
    stbc_fail(error, STBC_ERROR_ARGUMENT,
              "the sample type must be one of " DATATYPE_CHOICES ", not '%.160s'",
              name ? name : "");
    return false;
}

bool stbc_sample_type_is_known(const char* name)
{
    stbc_datatype type;
    return stbc_datatype_choose(name, &type, NULL);
}

const char* stbc_sample_type_choices(void) { return DATATYPE_CHOICES; }

size_t stbc_datatype_frame_bytes(stbc_datatype type, int n_channels)
{
    return (size_t)2 * type.width * n_channels;
}

static bool is_native(stbc_datatype type, char kind, int width)
{
    return type.kind == kind && type.width == width && type.big_endian == HOST_IS_BIG_ENDIAN;
}

/* Where byte number i of a value lies in its word, in bits. */
static int byte_shift(stbc_datatype type, int i)
{
    return 8 * (type.big_endian ? type.width - 1 - i : i);
}

static uint64_t sign_bit(stbc_datatype type) { return (uint64_t)1 << (8 * type.width - 1); }

typedef union {
    uint32_t word;
    float value;
} single_bits;

typedef union {
    uint64_t word;
    double value;
} double_bits;

static float read_value(stbc_datatype type, const uint8_t* bytes)
{
    uint64_t word = 0;
    for (int i = 0; i < type.width; i++)
        word |= (uint64_t)bytes[i] << byte_shift(type, i);
    if (type.kind == 'f')
        return type.width == 4 ? (single_bits){(uint32_t)word}.value
                               : (float)(double_bits){word}.value;
    /* Flipping the sign bit turns two's complement into offset binary. */
    if (type.kind == 'i')
        word ^= sign_bit(type);
    return (float)((double)word / (double)sign_bit(type) - 1);
}

/* Returns whether the value was clipped. */
static bool write_value(stbc_datatype type, float value, uint8_t* bytes)
{
    const bool clipped = type.kind != 'f' && !(fabsf(value) <= 1);
    if (clipped)
        value = isnan(value) ? 0 : copysignf(1, value);
    uint64_t word = 0;
    if (type.kind == 'f') {
        word = type.width == 4 ? (single_bits){.value = value}.word
                               : (double_bits){.value = value}.word;
    } else {
        word = (uint64_t)llrint(value * (double)(sign_bit(type) - 1));
        if (type.kind == 'u')
            word += sign_bit(type);
    }
    for (int i = 0; i < type.width; i++)
        bytes[i] = (uint8_t)(word >> byte_shift(type, i));
    return clipped;
}

void stbc_datatype_unpack(stbc_datatype type, const uint8_t* frames, size_t n, int n_channels,
                          stbc_cf32* const* streams)
{
    const size_t stride = stbc_datatype_frame_bytes(type, n_channels);
    for (int channel = 0; channel < n_channels; channel++) {
        const uint8_t* in = frames + stbc_datatype_frame_bytes(type, channel);
        float* out = (float*)streams[channel];
        if (is_native(type, 'f', 4)) {
            for (size_t i = 0; i < n; i++)
                memcpy(out + 2 * i, in + i * stride, sizeof(stbc_cf32));
        } else if (is_native(type, 'i', 2)) {
            for (size_t i = 0; i < n; i++) {
                int16_t iq[2];
                memcpy(iq, in + i * stride, sizeof iq);
                out[2 * i] = iq[0] * 0x1p-15f;
                out[2 * i + 1] = iq[1] * 0x1p-15f;
            }
        } else {
            for (size_t i = 0; i < 2 * n; i++)
                out[i] = read_value(type, in + i / 2 * stride + i % 2 * type.width);
        }
    }
}

size_t stbc_datatype_pack(stbc_datatype type, const stbc_cf32* const* streams, size_t n,
                          int n_channels, uint8_t* frames)
{
    size_t n_clipped = 0;
    const size_t stride = stbc_datatype_frame_bytes(type, n_channels);
    for (int channel = 0; channel < n_channels; channel++) {
        const float* in = (const float*)streams[channel];
        uint8_t* out = frames + stbc_datatype_frame_bytes(type, channel);
        if (is_native(type, 'f', 4)) {
            for (size_t i = 0; i < n; i++)
                memcpy(out + i * stride, in + 2 * i, sizeof(stbc_cf32));
        } else {
            for (size_t i = 0; i < 2 * n; i++)
                n_clipped += write_value(type, in[i], out + i / 2 * stride + i % 2 * type.width);
        }
    }
    return n_clipped;
}
