/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Error counts, and the rates and confidence intervals that follow from them. */
#ifndef STBC_ERROR_RATE_H
#define STBC_ERROR_RATE_H

#include <stbc/types.h>

STBC_BEGIN_DECLS

typedef struct {
    uint64_t codewords;
    uint64_t errors; /* codewords with at least one wrong bit */
    uint64_t bit_errors;
    uint64_t bit_errors_squared; /* the sum over codewords of (wrong bits)^2 */
} stbc_error_counts;

STBC_API void stbc_error_counts_add(stbc_error_counts* total, const stbc_error_counts* part);

/* Compares codewords number first to first + n - 1 of two STBC_PACKED arrays with n_bits >= 1 bits
 * to a codeword, and adds the outcome to `counts`. */
STBC_API void stbc_count_errors(const uint8_t* sent, const uint8_t* decided, int n_bits,
                                size_t first, size_t n, stbc_error_counts* counts);

/* An estimate with its 95 % confidence interval. Without codewords it is 0, from 0 to 1. */
typedef struct {
    double value, low, high;
} stbc_rate;

/* The codeword error rate, with Wilson's score interval. */
STBC_API stbc_rate stbc_cer(const stbc_error_counts* counts);

/* The bit error rate. Wrong bits come in bursts, so the interval takes its variance from whole
 * codewords, which are independent. */
STBC_API stbc_rate stbc_ber(const stbc_error_counts* counts, int n_bits);

STBC_END_DECLS

#endif
