/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Filling in a caller's stbc_error. */
#ifndef STBC_CORE_ERROR_H
#define STBC_CORE_ERROR_H

#include <stbc/error.h>

/* Records the failure unless `error` is NULL, and returns `status`. */
stbc_status stbc_fail(stbc_error* error, stbc_status status, const char* format, ...)
    __attribute__((format(printf, 3, 4)));

/* Fails because `library`, which reads `what`, was absent at build time. */
void stbc_lacks(const char* library, const char* what, const char* remedy, stbc_error* error);

/* For a name that a file gives, so that it cannot steer the terminal that shows a message. */
void stbc_make_printable(char* text);

/* Whether low <= value <= high. If not, the error names the argument and its range. */
bool stbc_in_range(const char* name, double value, double low, double high, stbc_error* error);

/* The index of `name` among `count` names, in any letter case, or -1 and an error that lists them.
 * `what` says what is being chosen, as in "unknown method". */
int stbc_choose(const char* what, const char* name, const char* const* names, int count,
                stbc_error* error);

#endif
