/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Why a packet receiver delivers nothing. */
#ifndef STBC_DIAGNOSIS_H
#define STBC_DIAGNOSIS_H

#include <stbc/packet_rx.h>

STBC_BEGIN_DECLS

typedef enum {
    STBC_CAUSE_NONE, /* packets arrive, the link is idle, or there is too little to judge by */

    /* These two are also what a receiver sees before its transmitter starts. They are no longer
     * given once it has seen more. */
    STBC_CAUSE_SILENCE,      /* zeros, or a steady level */
    STBC_CAUSE_OTHER_SIGNAL, /* bursts that are not this modem's */

    STBC_CAUSE_CLIPPING,
    STBC_CAUSE_DEAD_ANTENNA, /* at either end */
    STBC_CAUSE_SAMPLE_RATE,
    STBC_CAUSE_FFT_SIZE,
    STBC_CAUSE_NO_HEADER,    /* the right symbols, but no header can be read */
    STBC_CAUSE_UNKNOWN_CODE, /* or a later air format */
    STBC_CAUSE_CUSTOM_CODE,  /* it may differ from the transmitter's */
    STBC_CAUSE_POOR_CHANNEL  /* headers are read, and nothing else explains the broken payloads */
} stbc_cause;

typedef struct {
    stbc_cause cause;
    const char* sentence; /* what was seen and what to check; empty for STBC_CAUSE_NONE */
} stbc_diagnosis;

/* The likely cause, if no intact packet was reported since the last call or the receiver's
 * creation. Call it about once a second, or after the last flush. It takes some milliseconds, or no
 * time if a packet has arrived. The result belongs to the receiver, and holds until the next call.
 */
STBC_API const stbc_diagnosis* stbc_packet_rx_diagnose(stbc_packet_rx* rx);

STBC_END_DECLS

#endif
