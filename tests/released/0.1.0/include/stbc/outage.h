/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The outage probability: the chance that log2 det(I + SNR H H^H / n_tx) falls short of the rate.
 * It is the CER of an ideal long code within one fade, and the usual yardstick for short ones. */
#ifndef STBC_OUTAGE_H
#define STBC_OUTAGE_H

#include <stbc/error.h>

STBC_BEGIN_DECLS

/* Rayleigh fading, with correlations as in stbc_sim_channel. */
typedef struct {
    int n_tx, n_rx;
    double bits_per_slot;
    double tx_correlation, rx_correlation;
} stbc_outage_link;

/* Fills probability[n] from snr_db[n]. The norm of H is integrated in closed form and its direction
 * over fixed random draws, so the curve is smooth, and small probabilities cost no more. */
STBC_API stbc_status stbc_outage(const stbc_outage_link* link, const double* snr_db, size_t n,
                                 double* probability, stbc_error* error);

STBC_END_DECLS

#endif
