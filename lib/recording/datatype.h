/* SPDX-License-Identifier: GPL-3.0-or-later */
/* SigMF's complex sample types, and their conversion from and to one stream per antenna. A frame is
 * one sample of each interleaved channel. Integers have a full scale of 1. */
#ifndef STBC_RECORDING_DATATYPE_H
#define STBC_RECORDING_DATATYPE_H

#include <stbc/error.h>

#define DATATYPE_CHOICES                                                                           \
    "cf32_le, ci16_le, cf64_le, ci32_le, cu16_le, cu32_le, the same with _be, ci8, cu8"

/* The frames that are converted at a time, and the most bytes that they take. */
#define STBC_DATATYPE_CHUNK 4096
#define STBC_DATATYPE_CHUNK_BYTES (sizeof(stbc_cf64) * STBC_MAX_RX * STBC_DATATYPE_CHUNK)

typedef struct {
    int kind;  /* 'f', 'i' or 'u' */
    int width; /* the bytes of I, and of Q */
    bool big_endian;
} stbc_datatype;

/* In any letter case. With `allow_short`, a name without a byte order, such as cf32, is
 * little-endian. */
bool stbc_datatype_from_name(const char* name, bool allow_short, stbc_datatype* type);

/* The same for a name that a caller gave, which may be short, or UHD's or SoapySDR's. */
bool stbc_datatype_choose(const char* name, stbc_datatype* type, stbc_error* error);

typedef struct {
    char text[16];
} stbc_datatype_name;

stbc_datatype_name stbc_datatype_to_name(stbc_datatype type);

size_t stbc_datatype_frame_bytes(stbc_datatype type, int n_channels);

/* `frames` is aligned for a double. Unpacking changes it. */
void stbc_datatype_unpack(stbc_datatype type, uint8_t* frames, size_t n, int n_channels,
                          stbc_cf32* const* streams);

/* Returns the number of values that an integer type had to clip. */
size_t stbc_datatype_pack(stbc_datatype type, const stbc_cf32* const* streams, size_t n,
                          int n_channels, uint8_t* frames);

#endif
