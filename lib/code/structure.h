/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A code's fast-decodable groups. */
#ifndef STBC_CODE_STRUCTURE_H
#define STBC_CODE_STRUCTURE_H

#include "code/code.h"

/* Fills in `coupled` and `groups` from the matrices. */
void stbc_code_find_structure(stbc_code* code);

/* The ML exponent that the code would have without couplings as weak as those of rounding. */
double stbc_code_nearby_exponent(const stbc_code* code);

#endif
