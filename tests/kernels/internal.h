/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the parts of the harness ask of each other. Checks include harness.h alone. */
#ifndef STBC_TESTS_KERNELS_INTERNAL_H
#define STBC_TESTS_KERNELS_INTERNAL_H

#include "harness.h"

/* Fails the current case, or the run if there is none. */
__attribute__((format(printf, 1, 2))) void fail(const char* format, ...);

/* Ends the run: a check asks for more than the harness has. */
_Noreturn void give_up(const char* reason);

/* Starts the arrays and random numbers of a case anew, and checks their guard zones afterwards. */
void reset_arrays(uint64_t seed);
void check_guards(void);

/* Fails for each kernel in lib/ that no check has used. Returns the number of tables there. */
int check_coverage(void);

#endif
