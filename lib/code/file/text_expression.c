/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Arithmetic as Mathematica and Python write it: 0.5 - 0.25 I, (1 + I)/Sqrt[7], E^((I/4)*Pi),
 * 1.5*^-3, 1j / np.sqrt(2). A space multiplies, unless a number follows it. */
#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "code/file/text.h"
#include "core/memory.h"

#define MAX_DEPTH 32

typedef struct {
    const char* at;
    bool in_table, failed;
    int depth;
} parser;

static stbc_cf64 sum(parser* p);

/* Where the next token starts, or else where the entry of a table ends. */
static const char* peek(const parser* p)
{
    if (!p->in_table)
        return p->at + strspn(p->at, " \t\n");
    return p->at + (p->at[0] == ' ' && p->at[1] != ' ' && p->at[1] != '\t');
}

static bool take(parser* p, const char* token)
{
    const char* next = peek(p);
    if (p->failed || strncmp(next, token, strlen(token)) != 0)
        return false;
    p->at = next + strlen(token);
    return true;
}

static stbc_cf64 fail(parser* p)
{
    p->failed = true;
    return 0;
}

static bool starts_number(const char* at) { return strspn(at + (*at == '.'), STBC_DIGITS) > 0; }

/* Mathematica may add a precision after a backquote, and a power of ten after *^. */
static stbc_cf64 number(parser* p)
{
    if (p->at[0] == '0' && (p->at[1] == 'x' || p->at[1] == 'X'))
        return fail(p);
    double value = strtod(p->at, (char**)&p->at);
    if (*p->at == '`')
        p->at += strspn(p->at, "`." STBC_DIGITS);
    if (strncmp(p->at, "*^", 2) == 0 && starts_number(p->at + 2 + (p->at[2] == '-')))
        value *= pow(10, (double)strtol(p->at + 2, (char**)&p->at, 10));
    if (!*p->at || !strchr("ijIJ", *p->at) || strspn(p->at, STBC_LETTERS) > 1)
        return value;
    p->at++;
    return value * I;
}

/* Adding 0 turns an imaginary part of -0 into 0, which has the root of -1 come out as i. */
static stbc_cf64 above_cut(stbc_cf64 z)
{
    const double parts[] = {creal(z), cimag(z) + 0.0};
    memcpy(&z, parts, sizeof z);
    return z;
}

static stbc_cf64 root(stbc_cf64 z) { return csqrt(above_cut(z)); }
static stbc_cf64 conjugate(stbc_cf64 z) { return conj(z); }
static stbc_cf64 same(stbc_cf64 z) { return z; }

static bool is_word(const char* word, size_t length, const char* name)
{
    return length == strlen(name) && strncasecmp(word, name, length) == 0;
}

static stbc_cf64 named(parser* p)
{
    static const struct {
        const char* name;
        stbc_cf64 (*apply)(stbc_cf64);
    } functions[] = {{"sqrt", root},    {"exp", cexp},       {"cos", ccos},
                     {"sin", csin},     {"conj", conjugate}, {"conjugate", conjugate},
                     {"complex", same}, {"complex64", same}, {"complex128", same},
                     {"float32", same}, {"float64", same},   {"int64", same}};
    if (!take(p, "np."))
        take(p, "numpy.");
    const char* word = p->at;
    const size_t length = strspn(word, STBC_LETTERS STBC_DIGITS);
    p->at += length;
    if (is_word(word, length, "i") || is_word(word, length, "j"))
        return I;
    if (is_word(word, length, "pi"))
        return M_PI;
    if (is_word(word, length, "e"))
        return M_E;
    if (is_word(word, length, "GoldenRatio"))
        return (1 + sqrt(5)) / 2;
    const char* closer = take(p, "[") ? "]" : take(p, "(") ? ")" : NULL;
    for (int i = 0; closer && i < STBC_COUNT(functions); i++) {
        if (is_word(word, length, functions[i].name)) {
            stbc_cf64 argument = sum(p);
            if (is_word(word, length, "complex") && take(p, ","))
                argument += I * sum(p);
            return take(p, closer) ? functions[i].apply(argument) : fail(p);
        }
    }
    return fail(p);
}

static stbc_cf64 atom(parser* p)
{
    if (take(p, "(")) {
        const stbc_cf64 inside = sum(p);
        return take(p, ")") ? inside : fail(p);
    }
    p->at = peek(p);
    return starts_number(p->at) ? number(p) : named(p);
}

/* With its sign and its exponent. */
static stbc_cf64 factor(parser* p)
{
    if (p->failed || p->depth == MAX_DEPTH)
        return fail(p);
    p->depth++;
    stbc_cf64 value = 0;
    if (take(p, "-")) {
        value = -factor(p);
    } else if (take(p, "+")) {
        value = factor(p);
    } else {
        value = atom(p);
        if (take(p, "^") || take(p, "**"))
            value = cpow(above_cut(value), factor(p));
    }
    p->depth--;
    return value;
}

static stbc_cf64 product(parser* p)
{
    stbc_cf64 value = factor(p);
    while (!p->failed) {
        if (take(p, "/"))
            value /= factor(p);
        else if (take(p, "*") || (peek(p) != p->at && strspn(peek(p), STBC_LETTERS "(") > 0))
            value *= factor(p);
        else
            break;
    }
    return value;
}

/* As in MATLAB, a sign with a space before it and none after it would start a table's next entry.
 */
static stbc_cf64 sum(parser* p)
{
    stbc_cf64 value = product(p);
    while (!p->failed && (*peek(p) == '+' || *peek(p) == '-')) {
        if (p->in_table && p->depth == 0 && peek(p) != p->at && peek(p)[1] != ' ')
            return fail(p);
        value += product(p);
    }
    return value;
}

const char* stbc_text_expression(const char** text, bool in_table, stbc_cf64* value)
{
    parser p = {*text, in_table, false, 0};
    const bool quoted = take(&p, "\"");
    *value = sum(&p);
    if (p.failed || (quoted && !take(&p, "\"")) || !strchr(" \t\n,;]}", *peek(&p)))
        return "is not a number, or an expression such as (1 + I)/Sqrt[2]";
    if (!isfinite(creal(*value)) || !isfinite(cimag(*value)))
        return "is too large";
    *text = p.at;
    return NULL;
}
