/* SPDX-License-Identifier: GPL-3.0-or-later */
/* SigMF's complex sample types, and their conversion from and to one stream per antenna. A frame is
 * one sample of each interleaved channel. Integers have a full scale of 1. */
#ifndef STBC_APPS_DATATYPE_H
#define STBC_APPS_DATATYPE_H

#include <stbc/types.h>

#define DATATYPE_CHOICES                                                                           \
    "cf32_le, ci16_le, cf64_le, ci32_le, cu16_le, cu32_le, the same with _be, ci8, cu8"

typedef struct {
    int kind;  /* 'f', 'i' or 'u' */
    int width; /* the bytes of I, and of Q */
    bool big_endian;
} datatype;

/* With `allow_short`, a name without a byte order, such as cf32, is little-endian. */
bool datatype_from_name(const char* name, bool allow_short, datatype* type);

typedef struct {
    char text[16];
} datatype_name;

datatype_name datatype_to_name(datatype type);

size_t datatype_frame_bytes(datatype type, int n_channels);

void datatype_unpack(datatype type, const uint8_t* frames, size_t n, int n_channels,
                     stbc_cf32* const* streams);

/* I and Q must lie within +-1. */
void datatype_pack(datatype type, stbc_cf32* const* streams, size_t n, int n_channels,
                   uint8_t* frames);

#endif
