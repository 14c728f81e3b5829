/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What `stbc rx` says of the link, from its intact packets. */
#ifndef STBC_APPS_RX_SUMMARY_H
#define STBC_APPS_RX_SUMMARY_H

#include <stbc/packet_rx.h>
#include <stdio.h>

typedef struct {
    uint64_t n;
    char mode[128]; /* of the first */
    int n_rx;
    double snr_db, carrier_offset, doppler, chain_delay[STBC_MAX_RX]; /* sums */
    uint64_t passes, rescued, by_ml, swapped[STBC_MAX_RX];
} reception_summary;

void summary_add(reception_summary* summary, const stbc_reception* reception, int n_rx);

/* Of one packet or more. The sample rate is 0 if unknown. */
void summary_print(const reception_summary* summary, int fft_size, double sample_rate, FILE* to);

#endif
