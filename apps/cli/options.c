/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "cli/options.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <stbc/decoder.h>

/* Reads a finite number and the spaces around it, and moves `text` past them. */
static bool read_number(const char** text, double* value)
{
    char* end = NULL;
    *value = strtod(*text, &end);
    const bool found = end != *text && isfinite(*value);
    *text = end + strspn(end, " ");
    return found;
}

static bool read_count(const char* text, uint64_t* count)
{
    if (text[strspn(text, "0123456789")] == '\0') {
        errno = 0;
        *count = strtoull(text, NULL, 10);
        return errno == 0;
    }
    /* From 2^53 on, a double may not hold what was typed. */
    double value = 0;
    if (!read_number(&text, &value) || *text || value < 0 || value >= 0x1p53)
        return false;
    *count = (uint64_t)value;
    return value == floor(value);
}

bool option_count(const option_value* option, uint64_t low, uint64_t high, uint64_t* count)
{
    if (read_count(option->text, count) && *count >= low && *count <= high)
        return true;
    return complain("--%s must be a whole number from %" PRIu64 " to %" PRIu64 ", not '%s'",
                    option->name, low, high, option->text);
}

bool option_real(const option_value* option, double low, double high, double* value)
{
    char* end = NULL;
    *value = strtod(option->text, &end) + 0.0;
    if (end != option->text && !*end && *value >= low && *value <= high)
        return true;
    if (isinf(low) && isinf(high))
        return complain("--%s must be a number, not '%s'", option->name, option->text);
    return complain("--%s must be a number from %g to %g, not '%s'", option->name, low, high,
                    option->text);
}

bool option_work_limit(const option_value* option, int64_t* limit)
{
    uint64_t count = STBC_WORK_UNLIMITED;
    const bool automatic = strcmp(option->text, "auto") == 0;
    if (!automatic && strcmp(option->text, "exact") != 0) {
        if (!isdigit((unsigned char)option->text[0]))
            return complain("--%s must be exact, auto or a whole number, not '%s'", option->name,
                            option->text);
        if (!option_count(option, 0, INT64_MAX, &count))
            return false;
    }
    *limit = automatic ? STBC_WORK_AUTO : (int64_t)count;
    return true;
}

typedef struct {
    double first, step, last;
} range;

/* Reads VALUE or FIRST:STEP:LAST, up to a comma or the end. */
static bool read_range(const char** text, range* r)
{
    if (!read_number(text, &r->first))
        return false;
    r->step = 1;
    r->last = r->first;
    double* const rest[] = {&r->step, &r->last};
    const int n_rest = **text == ':' ? 2 : 0;
    for (int i = 0; i < n_rest; i++)
        if (*(*text)++ != ':' || !read_number(text, rest[i]))
            return false;
    return **text == ',' || **text == '\0';
}

bool option_sweep(const option_value* option, double low, double high, sweep* result)
{
    const char *name = option->name, *text = option->text;
    result->n = 0;
    do {
        range r;
        if (!read_range(&text, &r))
            return complain(
                "--%s must be a number, a range FIRST:STEP:LAST or a list of these with "
                "commas, not '%s'",
                name, option->text);
        if (fmin(r.first, r.last) < low || fmax(r.first, r.last) > high)
            return complain("--%s must lie between %g and %g, not '%s'", name, low, high,
                            option->text);
        /* The margin keeps LAST in 0:0.1:0.3, where the quotient falls just short of 3. */
        const double n_steps = r.step == 0 ? -1 : floor((r.last - r.first) / r.step + 1e-9);
        if (n_steps < 0)
            return complain(
                "--%s: steps of %g do not lead from %g to %g; a range is FIRST:STEP:LAST", name,
                r.step, r.first, r.last);
        if (result->n + n_steps >= MAX_SWEEP)
            return complain("--%s has more than %d values", name, MAX_SWEEP);
        /* Rounding turns 1e-17 into 0, and adding 0 does the same for -0. */
        for (int i = 0; i <= (int)n_steps; i++)
            result->values[result->n++] = round((r.first + i * r.step) * 1e9) / 1e9 + 0.0;
    } while (*text++ == ',');
    return true;
}

stbc_code* option_code(const option_value* name, const option_value* qam)
{
    uint64_t order = 0;
    if (!name->text) {
        fprintf(stderr, "stbc: --%s is required; the choices are", name->name);
        for (int i = 0; stbc_code_builtin_name(i); i++)
            fprintf(stderr, "%s %s", i ? "," : "", stbc_code_builtin_name(i));
        fputs(", or the path of a code file\n", stderr);
        return NULL;
    }
    if (!read_count(qam->text, &order) || order > INT32_MAX) {
        complain("--%s must be 2, 4, 16, 64 or 256, not '%s'", qam->name, qam->text);
        return NULL;
    }
    stbc_error error;
    stbc_code* code = stbc_code_create(name->text, (int)order, &error);
    if (!code)
        complain("%s", error.message);
    else if (stbc_code_looks_rounded(code, error.message, sizeof error.message))
        complain("warning: %s", error.message);
    return code;
}

/* A file's own name may hold a colon. */
static stbc_code* listed_code(const option_value* list, char* name, option_value qam, bool own_qam)
{
    char* colon = own_qam && access(name, F_OK) != 0 ? strrchr(name, ':') : NULL;
    if (colon) {
        *colon = '\0';
        qam = (option_value){"code: the QAM order after a colon", colon + 1, true};
    }
    return option_code(&(option_value){list->name, name, true}, &qam);
}

bool option_codes(const option_value* list, const option_value* qam, bool own_qam,
                  stbc_code** codes, int capacity, int* n)
{
    *n = 0;
    if (!list->text || access(list->text, F_OK) == 0) { /* a file's own name may hold a comma */
        codes[0] = option_code(list, qam);
        *n = codes[0] != NULL;
        return *n == 1;
    }
    const char* rest = list->text;
    do {
        if (*n == capacity)
            return complain("--%s has more than %d codes", list->name, capacity);
        const size_t length = strcspn(rest, ",");
        char* name = strndup(rest, length);
        if (!name)
            return complain("out of memory");
        codes[*n] = listed_code(list, name, *qam, own_qam);
        free(name);
        if (!codes[*n])
            return false;
        ++*n;
        rest += length;
    } while (*rest++ == ',');
    return true;
}

bool option_refuse(const option_value* option, int (*choice)(int index))
{
    fprintf(stderr, "stbc: --%s must be %d", option->name, choice(0));
    for (int i = 1; choice(i); i++)
        fprintf(stderr, "%s%d", choice(i + 1) ? ", " : " or ", choice(i));
    fprintf(stderr, ", not '%s'\n", option->text);
    return false;
}
