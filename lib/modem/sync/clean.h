/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Takes out of a packet's samples what the receiving radio and its neighbours put in: DC, the IQ
 * image and steady tones. That costs time, so it is for packets that have failed without it. */
#ifndef STBC_MODEM_SYNC_CLEAN_H
#define STBC_MODEM_SYNC_CLEAN_H

#include "modem/frame.h"
#include "modem/sync/spurs.h"

typedef struct {
    stbc_spur_canceller spurs;
    stbc_cf32* x[STBC_MAX_RX];
} stbc_cleaner;

/* For packets of up to max_symbols, training and header included. Release it even if this fails. */
bool stbc_cleaner_init(stbc_cleaner* cleaner, const stbc_frame_format* format, int n_rx,
                       size_t max_symbols, stbc_error* error);
void stbc_cleaner_release(stbc_cleaner* cleaner);

/* The first n samples as radios without the faults of `chains` would have given them. `samples`
 * holds stbc_latest_chain() more. Only a swapped antenna is copied, into the cleaner. */
stbc_antennas stbc_view_chains(stbc_cleaner* cleaner, const stbc_chains* chains,
                               const stbc_antennas* samples, size_t n);

/* If n samples hold anything worth removing, returns true and the rest of them in `cleaned`. The
 * result lies in the cleaner, and takes the place of an earlier one or a view, which may be the
 * input. Otherwise nothing changes. */
bool stbc_clean_samples(stbc_cleaner* cleaner, const stbc_antennas* samples, size_t n,
                        stbc_antennas* cleaned);

/* The same for the n_symbols of a packet whose header is read. After true, `frame` is ready for
 * stbc_estimate_channel() on `cleaned`. */
bool stbc_clean_packet(stbc_cleaner* cleaner, stbc_frame* frame, const stbc_antennas* samples,
                       int n_symbols, stbc_antennas* cleaned);

#endif
