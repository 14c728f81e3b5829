/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Between a payload and the bits of its rows: CRC, FEC, interleaving and scrambling. */
#ifndef STBC_MODEM_FORMAT_CODING_H
#define STBC_MODEM_FORMAT_CODING_H

#include "modem/fec/crc.h"
#include "modem/format/header.h"

/* What the CRC covers, and the CRC. */
typedef struct {
    uint8_t header[STBC_HEADER_BYTES];
    uint8_t payload[STBC_PACKET_MAX_BYTES + STBC_CRC_BYTES];
} stbc_message;

/* Writes the bits of the rows, one to a byte. `work` takes as many. */
void stbc_coding_encode(const stbc_frame_format* format, const stbc_header* header,
                        stbc_frame_size size, const uint8_t* payload, uint8_t* work, uint8_t* bits);

/* From the LLRs of the rows' bits, at any scale; `work` takes as many. False if the CRC fails. */
bool stbc_coding_decode(const stbc_frame_format* format, const stbc_header* header,
                        stbc_frame_size size, stbc_viterbi* viterbi, const float* llr, void* work,
                        stbc_message* message);

/* The soft-output decoder, with room for any packet. */
typedef struct {
    const stbc_frame_format* format;
    stbc_viterbi viterbi;
    int16_t* whole; /* the LLRs in whole numbers */
} stbc_soft_coding;

/* Release it even if this fails. */
bool stbc_soft_coding_init(stbc_soft_coding* coding, const stbc_frame_format* format,
                           stbc_error* error);
void stbc_soft_coding_release(stbc_soft_coding* coding);

/* From the LLRs of the rows' bits, within +-32, to what the code and the other bits say about each,
 * within +-40. Padding is known, and gets +-40; without FEC the rest gets 0. `message` takes the
 * most likely bits. False if their CRC fails. */
bool stbc_coding_decode_soft(stbc_soft_coding* coding, const stbc_header* header,
                             stbc_frame_size size, const float* llr, float* extrinsic,
                             stbc_message* message);

#endif
