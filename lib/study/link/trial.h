/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One packet's way through transmitter, channel and receiver. */
#ifndef STBC_STUDY_LINK_TRIAL_H
#define STBC_STUDY_LINK_TRIAL_H

#include "study/link/link.h"

/* The channel of packet number `index`, which follows *lead samples of silence. It borrows from
 * `model`. */
stbc_mimo_channel* stbc_trial_channel(const stbc_link* link, const stbc_mimo_channel* model,
                                      double snr_db, uint64_t index, size_t* lead,
                                      stbc_error* error);

/* Passes n samples of the streams `tx`, or of silence if tx is NULL, through the
 * channel. Unless NULL, `rx` gets the output. */
void stbc_trial_pass(stbc_mimo_channel* channel, stbc_cf32* const* tx, size_t n, stbc_packet_rx* rx,
                     stbc_reception_callback* callback, void* user);

/* A transmitter and a receiver, for one thread. */
typedef struct stbc_trial stbc_trial;

stbc_trial* stbc_trial_create(const stbc_link* link, const stbc_mimo_channel* model, double snr_db,
                              stbc_error* error);
void stbc_trial_destroy(stbc_trial* trial);

/* Sends packet number `index`, and adds its fate to the counts of `result`. */
bool stbc_trial_send(stbc_trial* trial, uint64_t index, stbc_link_result* result,
                     stbc_error* error);

#endif
