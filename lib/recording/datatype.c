/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "recording/datatype.h"

#include <math.h>
#include <stbc/recording.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <volk/volk.h>

#include "core/error.h"
#include "core/memory.h"

#define HOST_IS_BIG_ENDIAN (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)
#define BLOCK 256 /* frames that are converted through the stack */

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
        const size_t stem = strcspn(known.text, "_");
        if (strncasecmp(name, known.text, stem) != 0)
            continue;
        if (name[stem] ? strcasecmp(name + stem, type->big_endian ? "_be" : "_le") == 0
                       : allow_short || type->width == 1)
            return true;
    }
    return false;
}

bool stbc_datatype_choose(const char* name, stbc_datatype* type, stbc_error* error)
{
    /* UHD's names, then SoapySDR's. */
    static const char* const others[][2] = {{"fc32", "cf32"}, {"fc64", "cf64"}, {"sc32", "ci32"},
                                            {"sc16", "ci16"}, {"sc8", "ci8"},   {"cs32", "ci32"},
                                            {"cs16", "ci16"}, {"cs8", "ci8"}};
    for (int i = 0; name && i < STBC_COUNT(others); i++)
        if (strcasecmp(name, others[i][0]) == 0)
            name = others[i][1];
    if (name && stbc_datatype_from_name(name, true, type))
        return true;
    stbc_fail(error, STBC_ERROR_ARGUMENT, "the sample type must be one of %s, not '%.160s'",
              stbc_sample_type_choices(), name ? name : "");
    return false;
}

bool stbc_sample_type_is_known(const char* name)
{
    stbc_datatype type;
    return stbc_datatype_choose(name, &type, NULL);
}

const char* stbc_sample_type_choices(void)
{
    return DATATYPE_CHOICES ", or UHD's fc32, fc64, sc16, sc8";
}

size_t stbc_datatype_frame_bytes(stbc_datatype type, int n_channels)
{
    return (size_t)2 * type.width * n_channels;
}

static void swap_bytes(stbc_datatype type, void* values, unsigned n)
{
    if (type.big_endian == HOST_IS_BIG_ENDIAN)
        return;
    if (type.width == 2)
        volk_16u_byteswap(values, n);
    else if (type.width == 4)
        volk_32u_byteswap(values, n);
    else if (type.width == 8)
        volk_64u_byteswap(values, n);
}

/* Flipping the top bit turns offset binary into two's complement, and back. */
static void flip_signs(stbc_datatype type, uint8_t* values, size_t n)
{
    const int top = type.big_endian ? 0 : type.width - 1;
    for (size_t i = 0; type.kind == 'u' && i < n; i++)
        values[i * type.width + top] ^= 0x80;
}

static double full_scale(stbc_datatype type) { return ldexp(1, 8 * type.width - 1); }

static void to_floats(stbc_datatype type, void* values, unsigned n, float* out)
{
    flip_signs(type, values, n);
    swap_bytes(type, values, n);
    if (type.kind == 'f' && type.width == 4)
        memcpy(out, values, n * sizeof *out);
    else if (type.kind == 'f')
        volk_64f_convert_32f(out, values, n);
    else if (type.width == 1)
        volk_8i_s32f_convert_32f(out, values, (float)full_scale(type), n);
    else if (type.width == 2)
        volk_16i_s32f_convert_32f(out, values, (float)full_scale(type), n);
    else
        volk_32i_s32f_convert_32f(out, values, (float)full_scale(type), n);
}

/* Rounds in double precision, since a float cannot hold every product, nor every 32-bit level. */
static size_t to_integers(stbc_datatype type, float* in, unsigned n, void* values)
{
    const double top = full_scale(type) - 1;
    size_t n_clipped = 0;
    for (unsigned i = 0; i < n; i++) {
        const bool fits = fabsf(in[i]) <= 1;
        const double level = rint(top * (fits ? in[i] : isnan(in[i]) ? 0 : copysignf(1, in[i])));
        n_clipped += !fits;
        if (type.width == 4)
            ((int32_t*)values)[i] = (int32_t)level;
        else
            in[i] = (float)level;
    }
    if (type.width == 1)
        volk_32f_s32f_convert_8i(values, in, 1, n);
    else if (type.width == 2)
        volk_32f_s32f_convert_16i(values, in, 1, n);
    return n_clipped;
}

/* Changes `in`, and returns the number of values that were clipped. */
static size_t from_floats(stbc_datatype type, float* in, unsigned n, void* values)
{
    size_t n_clipped = 0;
    if (type.kind != 'f')
        n_clipped = to_integers(type, in, n, values);
    else if (type.width == 4)
        memcpy(values, in, n * sizeof *in);
    else
        volk_32f_convert_64f(values, in, n);
    swap_bytes(type, values, n);
    flip_signs(type, values, n);
    return n_clipped;
}

void stbc_datatype_unpack(stbc_datatype type, uint8_t* frames, size_t n, int n_channels,
                          stbc_cf32* const* streams)
{
    stbc_cf32 block[BLOCK * STBC_MAX_RX];
    for (size_t first = 0; first < n; first += BLOCK) {
        const size_t count = STBC_MIN(n - first, BLOCK);
        to_floats(type, frames + first * stbc_datatype_frame_bytes(type, n_channels),
                  2 * count * n_channels, (float*)(n_channels == 1 ? streams[0] + first : block));
        for (int channel = 0; n_channels > 1 && channel < n_channels; channel++)
            for (size_t i = 0; i < count; i++)
                streams[channel][first + i] = block[i * n_channels + channel];
    }
}

size_t stbc_datatype_pack(stbc_datatype type, const stbc_cf32* const* streams, size_t n,
                          int n_channels, uint8_t* frames)
{
    stbc_cf32 block[BLOCK * STBC_MAX_RX] = {0};
    size_t n_clipped = 0;
    for (size_t first = 0; first < n; first += BLOCK) {
        const size_t count = STBC_MIN(n - first, BLOCK);
        for (int channel = 0; channel < n_channels; channel++)
            for (size_t i = 0; i < count; i++)
                block[i * n_channels + channel] = streams[channel][first + i];
        n_clipped += from_floats(type, (float*)block, 2 * count * n_channels,
                                 frames + first * stbc_datatype_frame_bytes(type, n_channels));
    }
    return n_clipped;
}
