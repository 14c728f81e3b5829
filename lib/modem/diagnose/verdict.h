/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Turns the evidence of a period into a cause and a sentence. */
#ifndef STBC_MODEM_DIAGNOSE_VERDICT_H
#define STBC_MODEM_DIAGNOSE_VERDICT_H

#include <stbc/diagnosis.h>

#include "modem/diagnose/evidence.h"

/* Start from zeros. */
typedef struct {
    stbc_diagnosis diagnosis;
    char sentence[256];

    /* Of the periods before. */
    stbc_packet_rx_counts counts;
    uint64_t failures;   /* detections since the last period with an intact packet */
    stbc_cause greatest; /* of their causes */
} stbc_verdict;

/* Ends the period. `counts` are the receiver's, and are final for the samples before `settled`. */
void stbc_verdict_reach(stbc_verdict* verdict, stbc_evidence* evidence, int fft_size,
                        stbc_packet_rx_counts counts, uint64_t settled);

#endif
