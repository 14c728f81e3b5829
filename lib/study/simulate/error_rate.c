/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <stbc/error_rate.h>

#include <math.h>
#include <string.h>

#define Z_95 1.959963984540054 /* the 97.5 % point of the normal distribution */

void stbc_error_counts_add(stbc_error_counts* total, const stbc_error_counts* part)
{
    total->codewords += part->codewords;
    total->errors += part->errors;
    total->bit_errors += part->bit_errors;
    total->bit_errors_squared += part->bit_errors_squared;
}

/* The first byte from i on in which the arrays differ, or `end`. Errors are rare, so the time goes
 * into skipping equal bytes, sixteen to a comparison. */
static size_t next_difference(const uint8_t* a, const uint8_t* b, size_t i, size_t end)
{
    while (i + 16 <= end && memcmp(a + i, b + i, 16) == 0)
        i += 16;
    while (i < end && a[i] == b[i])
        i++;
    return i;
}

void stbc_count_errors(const uint8_t* sent, const uint8_t* decided, int n_bits, size_t first,
                       size_t n, stbc_error_counts* counts)
{
    const size_t first_bit = first * n_bits, end_bit = (first + n) * n_bits;
    const size_t end = (end_bit + 7) / 8;
    stbc_error_counts found = {.codewords = n};
    size_t burst_end = 0; /* the end of the latest wrong codeword, which has `burst` wrong bits */
    uint64_t burst = 0;
    for (size_t i = first_bit / 8; (i = next_difference(sent, decided, i, end)) < end; i++) {
        for (unsigned wrong = sent[i] ^ decided[i]; wrong;) {
            const int from_top = __builtin_clz(wrong << 24);
            const size_t bit = 8 * i + from_top;
            wrong ^= 0x80u >> from_top;
            if (bit < first_bit || bit >= end_bit)
                continue;
            if (bit >= burst_end) {
                burst_end = (bit / n_bits + 1) * n_bits;
                burst = 0;
                found.errors++;
            }
            found.bit_errors++;
            found.bit_errors_squared += 2 * burst++ + 1; /* (k + 1)^2 - k^2 */
        }
    }
    stbc_error_counts_add(counts, &found);
}

/* The rates q with |p - q| <= z sqrt(q (1 - q) / n). */
static stbc_rate wilson(double p, double n)
{
    const double w = Z_95 * Z_95 / n;
    const double high = (p + w / 2 + sqrt(w * p * (1 - p) + w * w / 4)) / (1 + w);
    /* From the product of the roots, so that no errors give exactly 0. */
    const double low = p * p / ((1 + w) * high);
    return (stbc_rate){p, low, fmin(fmax(high, p), 1)};
}

static const stbc_rate unknown = {0, 0, 1};

stbc_rate stbc_cer(const stbc_error_counts* counts)
{
    const double n = (double)counts->codewords;
    return n > 0 ? wilson((double)counts->errors / n, n) : unknown;
}

stbc_rate stbc_ber(const stbc_error_counts* counts, int n_bits)
{
    const double n = (double)counts->codewords;
    if (n == 0)
        return unknown;
    /* The BER is the mean of f, the wrong fraction of a codeword. A few errors may all be short
     * bursts by chance, so the spread includes one unseen codeword with f = 1/2. */
    const double p = (double)counts->bit_errors / n_bits / n;
    const double sum_of_squares = (double)counts->bit_errors_squared / n_bits / n_bits + 0.25;
    const double variance = fmax(sum_of_squares / n - p * p, 0.25 / n);
    /* So many independent bits would have the same variance; a codeword is worth at least one. */
    return wilson(p, n * fmax(p * (1 - p) / variance, 1));
}
