/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The encoder. It never changes once created, so threads may share it. */
#ifndef STBC_ENCODER_H
#define STBC_ENCODER_H

#include <stbc/code.h>
#include <stbc/simd.h>

STBC_BEGIN_DECLS

typedef struct stbc_encoder stbc_encoder;

/* The encoder keeps what it needs of `code`, which may be destroyed afterwards. */
STBC_API stbc_encoder* stbc_encoder_create(const stbc_code* code, stbc_simd simd,
                                           stbc_error* error);
STBC_API void stbc_encoder_destroy(stbc_encoder* encoder);

/* Encodes n codewords into x [n][n_tx][T]. STBC_BITS reads the lowest bit of each byte, and
 * STBC_SYMBOLS takes any complex values; see stbc_symbols_are_off_grid(). */
STBC_API void stbc_encode(const stbc_encoder* encoder, stbc_format format, const void* data,
                          size_t n, stbc_cf32* x);

/* The same into n_tx streams of n T samples each. */
STBC_API void stbc_encode_streams(const stbc_encoder* encoder, stbc_format format, const void* data,
                                  size_t n, stbc_cf32* const* streams);

STBC_END_DECLS

#endif
