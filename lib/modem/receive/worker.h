/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What one thread needs to take a packet through the steps of frame.h and payload.h, and what it
 * needs to know in order to go on from where another thread has read the header. */
#ifndef STBC_MODEM_RECEIVE_WORKER_H
#define STBC_MODEM_RECEIVE_WORKER_H

#include "modem/payload.h"

typedef struct {
    stbc_frame frame;
    stbc_payload_decoder payload;
} stbc_worker;

/* Release it even if this fails. */
bool stbc_worker_init(stbc_worker* worker, const stbc_frame_format* format,
                      const stbc_packet_rx_config* config, stbc_error* error);
void stbc_worker_release(stbc_worker* worker);

/* The fields of a frame that are known once its header is read. */
typedef struct {
    stbc_chains chains;
    int start, window;
    double carrier_offset;
    stbc_cf32 dc[STBC_MAX_RX];
    float gain[STBC_MAX_RX];
    uint8_t header_bytes[STBC_HEADER_BYTES];
    stbc_header header;
    size_t n_tones;
    stbc_cf32 tones[STBC_HEAD_SYMBOLS * STBC_MAX_RX * STBC_MAX_TONES]; /* last: few are in use */
} stbc_handover;

void stbc_handover_save(stbc_handover* handover, const stbc_frame* frame);
void stbc_handover_copy(stbc_handover* to, const stbc_handover* from);
void stbc_handover_restore(const stbc_handover* handover, stbc_frame* frame);

#endif
