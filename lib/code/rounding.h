/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Signs that a code's matrices were rounded. */
#ifndef STBC_CODE_ROUNDING_H
#define STBC_CODE_ROUNDING_H

/* The significant digits that n finite numbers seem to be rounded to. It is 0 if they have more
 * than 6, or are integers, or are small multiples of one unit, since rounding that only changes the
 * scale.
 */
int stbc_rounded_digits(const double* values, int n);

#endif
