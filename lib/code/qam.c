/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The constellations' names, and whether given symbols are their points. */
#include "code/qam.h"

#include <complex.h>
#include <strings.h>

#include "core/error.h"
#include "core/memory.h"

/* Of half the distance between levels. It admits points typed to three digits. */
#define TOLERANCE 0.02

#define FEW_SYMBOLS 64     /* are looked at while all is well */
#define MANY_SYMBOLS 1024  /* for the advice */
#define TELLING_SYMBOLS 16 /* fewer may fit some constellation by chance */

static const struct {
    int qam;
    const char* name;
} orders[] = {{2, "BPSK"}, {4, "4-QAM"}, {16, "16-QAM"}, {64, "64-QAM"}, {256, "256-QAM"}};

const char* stbc_qam_name(int qam)
{
    for (int i = 0; i < STBC_COUNT(orders); i++)
        if (orders[i].qam == qam)
            return orders[i].name;
    return NULL;
}

stbc_status stbc_qam_from_name(const char* name, int* qam, stbc_error* error)
{
    static const char* const affixes[][2] = {{"", ""},    {"", "QAM"},  {"", "-QAM"}, {"", " QAM"},
                                             {"QAM", ""}, {"QAM-", ""}, {"QAM ", ""}};
    int found = strcasecmp(name, "BPSK") == 0 ? 2 : strcasecmp(name, "QPSK") == 0 ? 4 : 0;
    for (int i = 0; i < STBC_COUNT(orders); i++) {
        for (int a = 0; a < STBC_COUNT(affixes); a++) {
            char spelling[32];
            snprintf(spelling, sizeof spelling, "%s%d%s", affixes[a][0], orders[i].qam,
                     affixes[a][1]);
            found = strcasecmp(name, spelling) == 0 ? orders[i].qam : found;
        }
    }
    if (!found)
        return stbc_fail(
            error, STBC_ERROR_ARGUMENT,
            "unknown QAM order '%.40s'; the choices are 2 (BPSK), 4 (QPSK), 16, 64, 256", name);
    *qam = found;
    return STBC_OK;
}

bool stbc_qam_is_known(int qam, stbc_error* error)
{
    if (!stbc_qam_name(qam))
        stbc_fail(error, STBC_ERROR_ARGUMENT,
                  "unknown QAM order %d; the choices are 2 (BPSK), 4, 16, 64, 256", qam);
    return stbc_qam_name(qam) != NULL;
}

/* Every step-th of n symbols. */
typedef struct {
    const stbc_cf32* symbols;
    size_t n, step;
} sample;

/* An odd step does not fall in with a pattern that runs through a constellation. */
static sample sample_of(const stbc_cf32* symbols, size_t n, size_t count)
{
    return (sample){symbols, n, n / count | 1};
}

static bool is_level(double x, int n_levels)
{
    const double size = fabs(x);
    return size < n_levels && fabs(size - ((int)size | 1)) <= TOLERANCE;
}

/* Whether the symbols times `factor` are points of that order. Zeros are padding, and pass. */
static bool fits(sample s, int qam, stbc_cf64 factor)
{
    const int n_levels = 1 << stbc_qam_level_bits(qam);
    factor /= stbc_qam_level_scale(qam);
    for (size_t i = 0; i < s.n; i += s.step) {
        const stbc_cf64 x = s.symbols[i] * factor;
        if (s.symbols[i] != 0 &&
            !(is_level(creal(x), n_levels) &&
              (qam == 2 ? fabs(cimag(x)) <= TOLERANCE : is_level(cimag(x), n_levels))))
            return false;
    }
    return true;
}

/* What takes the symbol nearest to 0 to the innermost point, with the least turn. It is 0 if there
 * are too few symbols to tell. */
static stbc_cf64 factor_for(sample s, int qam)
{
    stbc_cf64 least = INFINITY;
    int count = 0;
    for (size_t i = 0; i < s.n; i += s.step) {
        count += s.symbols[i] != 0;
        if (s.symbols[i] != 0 && cabs(s.symbols[i]) < cabs(least))
            least = s.symbols[i];
    }
    const stbc_cf64 point = copysign(1, creal(least)) + I * (qam > 2) * copysign(1, cimag(least));
    return count < TELLING_SYMBOLS ? 0 : stbc_qam_level_scale(qam) * point / least;
}

static void name_what_fits(sample s, char* text, size_t size)
{
    for (int i = 0; i < STBC_COUNT(orders); i++) {
        if (fits(s, orders[i].qam, 1)) {
            snprintf(text, size, "they fit qam=%d", orders[i].qam);
            return;
        }
    }
    for (int i = 0; i < STBC_COUNT(orders); i++) {
        const stbc_cf64 factor = factor_for(s, orders[i].qam);
        if (!fits(s, orders[i].qam, factor))
            continue;
        const bool is_real = fabs(cimag(factor)) < 1e-4 * cabs(factor);
        snprintf(text, size,
                 is_real ? "they fit qam=%d once multiplied by %.4g"
                         : "they fit qam=%d once multiplied by %.4g%+.4gj",
                 orders[i].qam, creal(factor), cimag(factor));
        return;
    }
    snprintf(text, size, "it knows only BPSK and square QAM, at unit mean energy");
}

bool stbc_symbols_are_off_grid(int qam, const stbc_cf32* symbols, size_t n, char* advice,
                               size_t size)
{
    if (!stbc_qam_name(qam) || fits(sample_of(symbols, n, FEW_SYMBOLS), qam, 1))
        return false;
    /* Of the larger sample, a lone stray symbol may not be part. */
    sample s = sample_of(symbols, n, MANY_SYMBOLS);
    if (fits(s, qam, 1))
        s = sample_of(symbols, n, FEW_SYMBOLS);
    char remedy[96];
    name_what_fits(s, remedy, sizeof remedy);
    snprintf(
        advice, size,
        "the symbols are not the points of %s (qam=%d), so the decoder will not return them; %s",
        stbc_qam_name(qam), qam, remedy);
    return true;
}
