/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From the tones of a tracked packet to its bytes: soft ML on each codeword, then the FEC. */
#ifndef STBC_MODEM_PAYLOAD_H
#define STBC_MODEM_PAYLOAD_H

#include <stbc/packet_rx.h>

#include "modem/format/coding.h"
#include "modem/sync/clean.h"

#define STBC_MAX_REPORTED_SYMBOLS 4096

/* The decoders of one code and QAM order. */
typedef struct {
    stbc_code* code;
    stbc_decoder *ml, *mmse;
} stbc_mode;

typedef struct {
    stbc_packet_rx_config config;
    int max_passes; /* these two may change between packets */
    stbc_detector detector;
    stbc_code* custom_code;
    stbc_cleaner cleaner;
    stbc_mode modes[STBC_CUSTOM_CODE + 1][3]; /* each made when its first packet comes */
    stbc_cf32 *y, *h;                         /* of some rows, as the decoder takes them */
    uint8_t* bits;
    float *llr, *work;
    stbc_message message;
    stbc_cf32* symbols;
    size_t n_symbols;
    unsigned unproven;
    int passes;
    stbc_detector last_detector;
    float doppler;
} stbc_payload_decoder;

/* Release it even if this fails. */
bool stbc_payload_init(stbc_payload_decoder* decoder, const stbc_frame_format* format,
                       const stbc_packet_rx_config* config, stbc_error* error);
void stbc_payload_release(stbc_payload_decoder* decoder);

/* NULL if the header names a code that is not at hand, or memory ran out. */
const stbc_mode* stbc_payload_mode(stbc_payload_decoder* decoder, const stbc_header* header);

/* Takes a packet whose header is read from its samples to `message` and the fields after it, and
 * leaves its channel in `frame`. False if the CRC fails. */
bool stbc_payload_decode(stbc_payload_decoder* decoder, const stbc_mode* mode, stbc_frame* frame,
                         const stbc_antennas* samples, stbc_frame_size size);

#endif
