/* SPDX-License-Identifier: GPL-3.0-or-later */
/* SIMD levels. Every object picks its kernels once, when it is created. */
#ifndef STBC_SIMD_H
#define STBC_SIMD_H

#include <stbc/error.h>

STBC_BEGIN_DECLS

typedef enum {
    STBC_SIMD_AUTO,     /* "auto": see stbc_simd_resolve() */
    STBC_SIMD_PLAIN,    /* "plain": scalar code */
    STBC_SIMD_BASELINE, /* "baseline": 128 bits, SSE2 or NEON */
    STBC_SIMD_AVX2,     /* "avx2": AVX2 and FMA */
    STBC_SIMD_AVX512    /* "avx512": AVX-512 F, DQ, BW and VL */
} stbc_simd;

STBC_API const char* stbc_simd_name(stbc_simd level);
STBC_API stbc_status stbc_simd_from_name(const char* name, stbc_simd* level, stbc_error* error);
STBC_API bool stbc_simd_supported(stbc_simd level);

/* Replaces STBC_SIMD_AUTO with the level that the environment variable STBC_SIMD names. If that is
 * unset, empty or "auto", the level is plain where VOLK_GENERIC is set (to anything, as in VOLK),
 * and otherwise the best of this CPU. Fails if this CPU cannot run the level, or if STBC_SIMD names
 * none. */
STBC_API stbc_status stbc_simd_resolve(stbc_simd* level, stbc_error* error);

STBC_END_DECLS

#endif
