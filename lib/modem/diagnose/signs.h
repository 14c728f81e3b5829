/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What excerpts of the samples show without any packet being found. */
#ifndef STBC_MODEM_DIAGNOSE_SIGNS_H
#define STBC_MODEM_DIAGNOSE_SIGNS_H

#include "modem/diagnose/evidence.h"

/* The share of the I and Q values that sit at a limit, or 0 if the excerpt is not clipped. */
double stbc_clipped_share(const stbc_excerpt* excerpt);

/* The length of the OFDM symbols in n excerpts, in samples and without the prefix, or 0 if they
 * show none. A cyclic prefix repeats after that many samples, whatever the rate or carrier offset.
 * This takes the mean out of the excerpts. */
double stbc_symbol_length(stbc_excerpt* const* excerpts, int n);

#endif
