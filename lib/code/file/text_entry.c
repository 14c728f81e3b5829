/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One entry of a matrix: 1, -i, 2.5e-1j, 0.5*i, 1-2i, 1 - 2i, (1+-2j) or "1+2i". */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "code/file/text.h"

static bool is_sign(char c) { return c == '+' || c == '-'; }
static bool is_unit(char c) { return c && strchr("ijIJ", c); }

/* A real or an imaginary number. */
static bool take_term(const char** text, double* value, bool* imaginary)
{
    const char* at = *text;
    const double sign = *at == '-' ? -1 : 1;
    at += is_sign(*at);
    const bool has_digits = strspn(at + (*at == '.'), STBC_DIGITS) > 0;
    *value = sign;
    if (has_digits) {
        char* end = NULL;
        *value *= strtod(at, &end);
        if (memchr(at, 'x', end - at) || memchr(at, 'X', end - at))
            return false;
        at = end + (end[0] == '*' && is_unit(end[1]));
    }
    *imaginary = is_unit(*at);
    *text = at + *imaginary;
    return has_digits || *imaginary;
}

const char* stbc_text_entry(const char** text, stbc_cf64* value)
{
    static const char not_a_number[] =
        "is not a number such as 0.5, -i or 0.5-0.25i; between expressions, put a comma or a tab";
    const char* at = *text;
    const int closer = *at == '(' ? ')' : *at == '"' ? '"' : 0;
    if (closer)
        at += 1 + strspn(at + 1, " ");

    double parts[2] = {0, 0}, term = 0;
    bool imaginary = false;
    if (!take_term(&at, &term, &imaginary))
        return not_a_number;
    parts[imaginary] = term;

    /* As in MATLAB, a sign with a space before it and none after it starts the next entry. */
    const char* sign = at + strspn(at, " ");
    if (is_sign(*sign)) {
        const bool joins = closer || sign == at || sign[1] == ' ';
        const char* next = sign + 1 + strspn(sign + 1, " ");
        bool second_imaginary = false;
        const bool completes =
            take_term(&next, &term, &second_imaginary) && second_imaginary != imaginary;
        if (joins && !completes)
            return not_a_number;
        if (joins) {
            parts[second_imaginary] = *sign == '-' ? -term : term;
            at = next;
        } else if (*sign == '+' && completes && second_imaginary && !is_sign(*next)) {
            return "could be one entry or two; write 1+2i for one, or 1, 2i for two";
        }
    }
    if (closer) {
        at += strspn(at, " ");
        if (*at++ != closer)
            return not_a_number;
    }
    if (*at && !strchr(" \t,;]", *at))
        return not_a_number;
    if (!isfinite(parts[0]) || !isfinite(parts[1]))
        return "is too large";
    memcpy(value, parts, sizeof parts);
    *text = at;
    return NULL;
}
