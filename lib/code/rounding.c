/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/rounding.h"

#include <math.h>

#include "code/structure.h"

#define MOST_DIGITS 6
#define MOST_UNITS 25 /* in a small multiple; 0.28 and 0.96 may well be exact */

/* Up to five digits are also recognised after a conversion to single precision. */
static int digits_of(double size)
{
    double scaled = size / pow(10, floor(log10(size)));
    for (int digits = 1; digits <= MOST_DIGITS; digits++) {
        if (fabs(scaled - round(scaled)) <= scaled * (digits < MOST_DIGITS ? 1e-7 : 1e-13))
            return digits;
        scaled *= 10;
    }
    return MOST_DIGITS + 1;
}

static bool are_multiples(const double* values, int n, double unit)
{
    for (int i = 0; i < n; i++)
        if (!(fabs(values[i] / unit - round(values[i] / unit)) < 1e-6))
            return false;
    return true;
}

int stbc_rounded_digits(const double* values, int n)
{
    double largest = 0, smallest = INFINITY;
    for (int i = 0; i < n; i++)
        largest = fmax(largest, fabs(values[i]));
    if (largest >= 1 && are_multiples(values, n, 1))
        return 0;
    int digits = 0;
    for (int i = 0; i < n && digits <= MOST_DIGITS; i++) {
        if (fabs(values[i]) > 1e-12 * largest) { /* anything less is a computed zero */
            smallest = fmin(smallest, fabs(values[i]));
            digits = (int)fmax(digits, digits_of(fabs(values[i])));
        }
    }
    for (int parts = 1; digits > 0 && largest / smallest * parts <= MOST_UNITS; parts++)
        if (are_multiples(values, n, smallest / parts))
            return 0;
    return digits <= MOST_DIGITS ? digits : 0;
}

bool stbc_code_looks_rounded(const stbc_code* code, char* advice, size_t size)
{
    const double have = stbc_code_ml_exponent(code), near = stbc_code_nearby_exponent(code);
    const double shaping = stbc_code_shaping_error(code);
    char sign[160];
    if (near < have)
        snprintf(sign, sizeof sign,
                 "exact ML takes up to M^%g hypotheses, but its matrices are close to a code that "
                 "takes M^%g",
                 have, near);
    else if (code->digits > 1)
        snprintf(
            sign, sizeof sign,
            "its matrices have only %d digits, which can change ranks, determinants and shaping",
            code->digits);
    else if (shaping > STBC_CUBIC_TOLERANCE && shaping < 1e-3)
        snprintf(sign, sizeof sign, "its matrices miss cubic shaping by only %.1g", shaping);
    else
        return false;
    snprintf(advice, size, "%s looks rounded: %s; give them to 8 digits or more", code->name, sign);
    return true;
}
