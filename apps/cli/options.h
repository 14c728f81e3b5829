/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Turning the text of an option into a value. On bad text, each function prints an error that names
 * the option and its valid choices, and returns false or NULL. */
#ifndef STBC_APPS_OPTIONS_H
#define STBC_APPS_OPTIONS_H

#include <stbc/code.h>

#include "cli/command.h"

#define MAX_SWEEP 1000

typedef struct {
    int n;
    double values[MAX_SWEEP];
} sweep;

/* Rows for a command's table of options, to be read by option_code(). */
#define CODE_OPTION                                                                                \
    {                                                                                              \
        "code", "NAME", NULL, "the space-time code"                                                \
    }
#define QAM_OPTION                                                                                 \
    {                                                                                              \
        "qam", "M", "4", "the QAM order: 2 (BPSK), 4 (QPSK), 16, 64 or 256"                        \
    }

/* Reads a number, and moves past it, its unit and the spaces after it. It prints nothing. Unless in
 * dB, a number may end in k, M, G or T. */
bool take_number(const char** text, unit in, double* value);

/* A whole number, in digits or like 2.5e6 or 10k. */
bool option_count(const option_value* option, uint64_t low, uint64_t high, uint64_t* count);

bool option_real(const option_value* option, double low, double high, double* value);

/* "exact", "auto" or a number of hypotheses. */
bool option_work_limit(const option_value* option, int64_t* limit);

/* Rounds away what arithmetic has left on a level in dB, so that 1e-17 and -0 become 0. */
double tidy_db(double db);

/* Values in dB and ranges FIRST:LAST or FIRST:STEP:LAST, with commas between them. */
bool option_sweep(const option_value* option, double low, double high, sweep* result);

/* The sweep of whichever is given, and by default that of `snr`. */
bool option_snr(const option_value* snr, const option_value* ebn0, sweep* result);

/* A number, which the library checks, or a name. */
bool option_qam(const option_value* option, int* qam);

stbc_code* option_code(const option_value* name, const option_value* qam);

/* Codes with commas between them. With `own_qam`, NAME:M takes a QAM order of its own. The caller
 * destroys the *n codes, also after a failure. */
bool option_codes(const option_value* list, const option_value* qam, bool own_qam,
                  stbc_code** codes, int capacity, int* n);

/* Complains that the value is none of choice(0), choice(1), ..., which end with a 0. */
bool option_refuse(const option_value* option, int (*choice)(int index));

#endif
