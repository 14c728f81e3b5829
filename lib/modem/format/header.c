/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/format/header.h"

#include <string.h>

#include "modem/fec/crc.h"

#define CHECKED_BYTES (STBC_HEADER_BYTES + 2)
#define CODED_BITS (2 * (8 * CHECKED_BYTES + STBC_FEC_TAIL))
#define STRIDE 67 /* through the coded bits, which repeat until the symbols are full */

void stbc_header_pack(const stbc_header* header, uint8_t bytes[STBC_HEADER_BYTES])
{
    const uint32_t fields = (uint32_t)header->version << 28 | header->code << 23 |
                            (header->n_tx - 1) << 20 | __builtin_ctz(header->qam) / 2 << 18 |
                            header->fec << 16 | header->last << 15 | (uint32_t)(header->length - 1);
    stbc_put_word(fields, bytes);
    stbc_put_word(header->sequence, bytes + 4);
}

bool stbc_header_unpack(const uint8_t bytes[STBC_HEADER_BYTES], stbc_header* header)
{
    const uint32_t fields = stbc_get_word(bytes);
    *header = (stbc_header){.version = (int)(fields >> 28),
                            .code = (int)(fields >> 23 & 31),
                            .n_tx = (int)(fields >> 20 & 7) + 1,
                            .qam = 1 << 2 * (fields >> 18 & 3),
                            .fec = (stbc_fec)(fields >> 16 & 3),
                            .last = fields >> 15 & 1,
                            .length = (fields & 0x7fff) + 1,
                            .sequence = stbc_get_word(bytes + 4)};
    return header->version == STBC_AIR_FORMAT_VERSION && header->n_tx <= STBC_PACKET_MAX_TX &&
           header->qam > 1 && header->fec <= STBC_FEC_3_4 &&
           header->length <= STBC_PACKET_MAX_BYTES;
}

/* The check is the first two of the four bytes of a CRC. */
static void append_check(const uint8_t* bytes, uint8_t checked[STBC_HEADER_BYTES + STBC_CRC_BYTES])
{
    memcpy(checked, bytes, STBC_HEADER_BYTES);
    stbc_put_word(stbc_crc(checked, STBC_HEADER_BYTES), checked + STBC_HEADER_BYTES);
}

void stbc_head_fill(const stbc_frame_format* format, const uint8_t bytes[STBC_HEADER_BYTES],
                    stbc_head* head)
{
    uint8_t checked[STBC_HEADER_BYTES + STBC_CRC_BYTES], coded[CODED_BITS];
    append_check(bytes, checked);
    stbc_fec_encode(STBC_FEC_1_2, checked, CHECKED_BYTES, coded);
    for (int t = 0, j = 0; t < STBC_HEAD_SYMBOLS; t++) {
        memcpy(head->value[t], format->training[t], format->n_tones * sizeof(stbc_cf32));
        for (int d = 0; t >= STBC_PORTS && d < format->n_data; d++) {
            uint8_t bits[2];
            for (int part = 0; part < 2; part++, j++)
                bits[part] = coded[j * STRIDE % CODED_BITS] ^ format->prbs[j];
            head->value[t][format->data_tone[d]] = stbc_qpsk(bits);
        }
    }
}

bool stbc_header_decode(const stbc_frame_format* format, stbc_viterbi* viterbi,
                        const stbc_cf32* soft, uint8_t bytes[STBC_HEADER_BYTES])
{
    float llr[CODED_BITS] = {0};
    for (int j = 0; j < 2 * STBC_PORTS * format->n_data; j++)
        llr[j * STRIDE % CODED_BITS] += ((const float*)soft)[j] * (float)(1 - 2 * format->prbs[j]);

    uint8_t decoded[CHECKED_BYTES], checked[STBC_HEADER_BYTES + STBC_CRC_BYTES];
    stbc_fec_decode_short(viterbi, llr, CHECKED_BYTES, decoded);
    append_check(decoded, checked);
    memcpy(bytes, decoded, STBC_HEADER_BYTES);
    return memcmp(decoded, checked, CHECKED_BYTES) == 0;
}
