/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From the samples of a packet whose header is read to its bytes, in as many passes as it takes. */
#ifndef STBC_MODEM_PAYLOAD_H
#define STBC_MODEM_PAYLOAD_H

#include <stbc/packet_rx.h>

#include "decode/soft_input.h"
#include "modem/estimate/model.h"
#include "modem/format/coding.h"
#include "modem/modes.h"
#include "modem/sync/clean.h"

#define STBC_MAX_REPORTED_SYMBOLS 4096

typedef struct {
    stbc_packet_rx_config config;
    int max_passes; /* these two may change between packets */
    stbc_detector detector;
    stbc_modes modes;
    stbc_cleaner cleaner;
    stbc_model model;
    stbc_soft_coding coding;
    const stbc_soft_input_kernels* soft_input;

    /* Of some rows, as the detectors take them. */
    stbc_cf32 *y, *h;
    uint8_t* bits;

    /* Of all rows: the LLRs of the detector, those of the FEC decoder, and room for a mix. */
    float *llr, *priors, *work;

    /* What became of the last packet. */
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
