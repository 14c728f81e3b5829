/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The codes that the encoder and the decoder are checked with. */
#ifndef STBC_TESTS_KERNELS_CODES_H
#define STBC_TESTS_KERNELS_CODES_H

#include <stbc/code.h>

/* Visits the built-in codes and some of users' making, with each QAM size. */
void for_each_code(void (*visit)(const stbc_code* code, const char* description));

#endif
