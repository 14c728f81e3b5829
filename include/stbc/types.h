/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Types and limits that the whole C API shares. */
#ifndef STBC_TYPES_H
#define STBC_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#include <complex>
typedef std::complex<float> stbc_cf32;
typedef std::complex<double> stbc_cf64;
#define STBC_BEGIN_DECLS extern "C" {
#define STBC_END_DECLS }
#else
typedef float _Complex stbc_cf32;
typedef double _Complex stbc_cf64;
#define STBC_BEGIN_DECLS
#define STBC_END_DECLS
#endif

#define STBC_API __attribute__((visibility("default")))

#define STBC_MAX_TX 8       /* transmit antennas */
#define STBC_MAX_RX 8       /* receive antennas */
#define STBC_MAX_SLOTS 8    /* T, the time slots of a codeword */
#define STBC_MAX_SYMBOLS 16 /* kappa, the QAM symbols of a codeword */

/* How the data of n codewords lies in memory. Symbols s1, s2, ... follow each other, each MSB
 * first; the first half of a symbol's bits is I and the second Q, both Gray-coded. */
typedef enum {
    STBC_BITS,   /* uint8_t [n][bits per codeword], each 0 or 1 */
    STBC_PACKED, /* the same bits, eight to a byte, MSB first; the last byte ends in zeros */
    STBC_SYMBOLS /* stbc_cf32 [n][kappa], at unit mean energy */
} stbc_format;

/* Asked during a long call, on the thread that made the call. True ends it early. */
typedef bool stbc_stop_check(void* user);

#endif
