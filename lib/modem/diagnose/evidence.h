/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a receiver remembers for a diagnosis: levels, its loudest samples and its broken packets.
 *
 * A period lasts from one diagnosis to the next. Its first intact packet ends all gathering, so a
 * working link pays for little more than the samples before that packet. */
#ifndef STBC_MODEM_DIAGNOSE_EVIDENCE_H
#define STBC_MODEM_DIAGNOSE_EVIDENCE_H

#include <stbc/packet_rx.h>

#include "modem/sync/detect_kernel.h"

#define STBC_EXCERPT_LENGTH 2048
#define STBC_EXCERPTS 16

/* A stretch of the samples of the antenna that was loudest in it. */
typedef struct {
    int antenna, n;
    uint64_t end; /* its position in the stream */
    stbc_cf32 mean;
    double power; /* without the mean */
    stbc_cf32* x;
} stbc_excerpt;

typedef struct {
    bool arrived; /* an intact packet */
    int n_excerpts;
    double quietest;          /* the least power of any whole stretch */
    bool varied[STBC_MAX_RX]; /* the antenna's samples were not all the same */

    /* Sums over the packets whose payload was broken. */
    uint64_t broken, custom;
    double snr_db, rx_power[STBC_MAX_RX], tx_power[STBC_PACKET_MAX_TX];
    int n_tx; /* the fewest of any */
} stbc_period;

typedef struct {
    int n_rx;
    stbc_cf32* memory;
    stbc_cf32* stretch[STBC_MAX_RX]; /* being filled */
    int filled;
    uint64_t position;
    stbc_excerpt excerpts[STBC_EXCERPTS]; /* the loudest of the period */
    stbc_period period;
} stbc_evidence;

bool stbc_evidence_init(stbc_evidence* evidence, int n_rx, stbc_error* error);
void stbc_evidence_release(stbc_evidence* evidence);
void stbc_evidence_new_period(stbc_evidence* evidence);

/* The next n samples of the stream. They must be finite. */
void stbc_evidence_add_samples(stbc_evidence* evidence, const stbc_antennas* samples, size_t n);

/* At a gap or the end, takes the stretch that is not yet whole. */
void stbc_evidence_flush(stbc_evidence* evidence);

void stbc_evidence_add_packet(stbc_evidence* evidence, const stbc_reception* reception,
                              bool custom_code);

#endif
