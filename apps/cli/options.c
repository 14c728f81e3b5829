/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "cli/options.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include <stbc/simulator.h>

/* A lone m would be milli, where a user more likely means mega; so it is neither. */
static double take_prefix(const char** text)
{
    static const char prefixes[] = "kKMGgT";
    static const double factors[] = {1e3, 1e3, 1e6, 1e9, 1e9, 1e12};
    const char* found = **text ? memchr(prefixes, **text, sizeof factors / sizeof *factors) : NULL;
    *text += found != NULL;
    return found ? factors[found - prefixes] : 1;
}

static bool take_word(const char** text, const char* word)
{
    const bool found = strncasecmp(*text, word, strlen(word)) == 0;
    *text += found ? strlen(word) : 0;
    return found;
}

bool take_number(const char** text, unit in, double* value)
{
    char* end = NULL;
    *value = strtod(*text, &end) + 0.0;
    if (end == *text)
        return false;
    *text = end + strspn(end, " ");
    if (in == DECIBELS) {
        take_word(text, "dB");
    } else if (in == HERTZ && (strncmp(*text, "mhz", 3) == 0 || strncasecmp(*text, "ms", 2) == 0)) {
        ++*text;
        *value *= 1e6;
    } else {
        *value *= take_prefix(text);
    }
    if (in == HERTZ && !take_word(text, "Hz") && !take_word(text, "sps"))
        take_word(text, "S/s");
    *text += strspn(*text, " ");
    return true;
}

static bool read_decibels(const char** text, double* value)
{
    return take_number(text, DECIBELS, value) && isfinite(*value);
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
    if (!take_number(&text, PLAIN, &value) || *text || !(value >= 0 && value < 0x1p53))
        return false;
    *count = (uint64_t)round(value);
    return fabs(value - round(value)) <= 1e-15 * value; /* 1.001k is not quite 1001 */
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
    const char* rest = option->text;
    if (take_number(&rest, option->in, value) && !*rest && *value >= low && *value <= high)
        return true;
    if (*rest == 'm' && option->in != DECIBELS)
        return complain("--%s: write M for mega or e-3 for milli, not '%s'", option->name,
                        option->text);
    if (*rest == ',' && isdigit((unsigned char)rest[1]))
        return complain("--%s must be one number, with a point for decimals, not '%s'",
                        option->name, option->text);
    if (isinf(low) && isinf(high))
        return complain("--%s must be a number, not '%s'", option->name, option->text);
    return complain("--%s must be a number from %g to %g, not '%s'", option->name, low, high,
                    option->text);
}

bool option_work_limit(const option_value* option, int64_t* limit)
{
    uint64_t count = STBC_WORK_UNLIMITED;
    const bool automatic = strcasecmp(option->text, "auto") == 0;
    if (!automatic && strcasecmp(option->text, "exact") != 0) {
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

/* Reads VALUE, FIRST:LAST or FIRST:STEP:LAST, up to a comma or the end. */
static bool read_range(const char** text, range* r)
{
    double parts[3];
    int n = 0;
    do {
        if (n == 3 || !read_decibels(text, &parts[n++]))
            return false;
    } while (**text == ':' && ++*text);
    *r = (range){parts[0], n == 3 ? parts[1] : 1, parts[n - 1]};
    return **text == ',' || **text == '\0';
}

double tidy_db(double db) { return round(db * 1e9) / 1e9 + 0.0; }

bool option_sweep(const option_value* option, double low, double high, sweep* result)
{
    const char *name = option->name, *text = option->text;
    result->n = 0;
    do {
        range r;
        if (!read_range(&text, &r))
            return complain("--%s must be a number, a range FIRST:STEP:LAST or FIRST:LAST, or a "
                            "list of these with commas, not '%s'",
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
        for (int i = 0; i <= (int)n_steps; i++)
            result->values[result->n++] = tidy_db(r.first + i * r.step);
    } while (*text++ == ',');
    return true;
}

bool option_snr(const option_value* snr, const option_value* ebn0, sweep* result)
{
    /* No rate moves Eb/N0 further from the SNR than this. */
    const double most = STBC_SIM_MAX_SNR_DB - (ebn0->given ? 30 : 0);
    if (snr->given && ebn0->given)
        return complain("give --%s or --%s, not both", snr->name, ebn0->name);
    return option_sweep(ebn0->given ? ebn0 : snr, -most, most, result);
}

bool option_qam(const option_value* option, int* qam)
{
    uint64_t order = 0;
    if (stbc_qam_from_name(option->text, qam, NULL) == STBC_OK)
        return true;
    if (!read_count(option->text, &order) || order > INT32_MAX)
        return complain(
            "--%s must be 2, 4, 16, 64 or 256, or a name such as QPSK or 16QAM, not '%s'",
            option->name, option->text);
    *qam = (int)order;
    return true;
}

stbc_code* option_code(const option_value* name, const option_value* qam)
{
    int order = 0;
    if (!name->text) {
        fprintf(stderr, "stbc: --%s is required; the choices are", name->name);
        for (int i = 0; stbc_code_builtin_name(i); i++)
            fprintf(stderr, "%s %s", i ? "," : "", stbc_code_builtin_name(i));
        fputs(", or the path of a code file\n", stderr);
        return NULL;
    }
    if (!option_qam(qam, &order))
        return NULL;
    stbc_error error;
    stbc_code* code = stbc_code_create(name->text, order, &error);
    if (!code)
        complain("%s", error.message);
    else if (stbc_code_looks_rounded(code, error.message, sizeof error.message))
        complain("warning: %s", error.message);
    return code;
}

/* A file's own name may hold a colon, and so may FILE:VARIABLE. */
static stbc_code* listed_code(const option_value* list, char* name, option_value qam, bool own_qam)
{
    char* colon = own_qam && access(name, F_OK) != 0 ? strrchr(name, ':') : NULL;
    int order = 0;
    if (colon && (colon[1] < 'A' || !memchr(name, '.', colon - name) ||
                  stbc_qam_from_name(colon + 1, &order, NULL) == STBC_OK)) {
        *colon = '\0';
        qam = (option_value){"code: the QAM order after a colon", colon + 1, true, PLAIN};
    }
    return option_code(&(option_value){list->name, name, true, PLAIN}, &qam);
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
