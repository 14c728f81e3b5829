/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The packet header: its fields, its bytes and its four symbols. */
#ifndef STBC_MODEM_FORMAT_HEADER_H
#define STBC_MODEM_FORMAT_HEADER_H

#include "modem/fec/fec.h"
#include "modem/format/format.h"

#define STBC_HEADER_BYTES 8
#define STBC_CUSTOM_CODE 31

typedef struct {
    int version;
    int code; /* the place among the built-in codes, or STBC_CUSTOM_CODE */
    int n_tx, qam;
    stbc_fec fec;
    size_t length;
    uint32_t sequence;
    bool last;
} stbc_header;

void stbc_header_pack(const stbc_header* header, uint8_t bytes[STBC_HEADER_BYTES]);

/* False if the fields are none that this version of the format knows. */
bool stbc_header_unpack(const uint8_t bytes[STBC_HEADER_BYTES], stbc_header* header);

/* The value of every tone in the training and header symbols. */
typedef struct {
    stbc_cf32 value[STBC_HEAD_SYMBOLS][STBC_MAX_TONES];
} stbc_head;

void stbc_head_fill(const stbc_frame_format* format, const uint8_t bytes[STBC_HEADER_BYTES],
                    stbc_head* head);

/* From soft values [4][n_data] of the header's data tones, whose parts are LLRs. False if the check
 * fails. */
bool stbc_header_decode(const stbc_frame_format* format, stbc_viterbi* viterbi,
                        const stbc_cf32* soft, uint8_t bytes[STBC_HEADER_BYTES]);

#endif
