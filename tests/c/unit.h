/* SPDX-License-Identifier: GPL-3.0-or-later */
/* cmocka, the headers that it wants first, and assertions that it lacks. */
#ifndef STBC_TESTS_UNIT_H
#define STBC_TESTS_UNIT_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include <stbc/stbc.h>

#define TEST(name) static void name(void** state __attribute__((unused)))

#define assert_near(value, expected, tolerance)                                                    \
    do {                                                                                           \
        const double got_ = (value), want_ = (expected);                                           \
        if (!(fabs(got_ - want_) <= (tolerance)))                                                  \
            fail_msg("%s is %.9g, not %.9g +- %g", #value, got_, want_, (double)(tolerance));      \
    } while (0)

#define assert_error_says(error, text)                                                             \
    do {                                                                                           \
        if ((error).status == STBC_OK || !strstr((error).message, text))                           \
            fail_msg("expected an error with \"%s\", got \"%s\"", text, (error).message);          \
    } while (0)

#endif
