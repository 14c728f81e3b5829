/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How much a channel or a detector can carry, for judging whether another pass is worth it. */
#ifndef STBC_MODEM_ESTIMATE_CAPACITY_H
#define STBC_MODEM_ESTIMATE_CAPACITY_H

#include <stbc/types.h>

/* The mean of log2 det(I + H H' / n_tx) over a sample of h [n][n_rx][n_tx], in bits per time slot.
 */
float stbc_mean_capacity(const stbc_cf32* h, int n, int n_rx, int n_tx);

/* The mean information of LLRs that are taken at their word, from 0 to 1 bit. */
float stbc_mean_information(const float* llr, size_t n);

#endif
