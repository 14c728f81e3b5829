/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/format/coding.h"

#include <float.h>
#include <string.h>

#include "core/memory.h"

static bool coprime(size_t a, size_t b) { return b == 0 ? a == 1 : coprime(b, a % b); }

/* A stride of 0.382 of a row, and of the rows,
 * keeps neighbouring bits as far apart in frequency and time as can be. */
static stbc_interleaving interleaving_for(stbc_frame_size size)
{
    const size_t row = size.row_bits, total = row * size.n_rows;
    size_t stride = 382 * row / 1000;
    while (!coprime(stride, row))
        stride++;
    stride += 382 * (size_t)size.n_rows / 1000 * row;
    while (!coprime(stride, total))
        stride = stbc_next_place((stbc_interleaving){total, row}, stride);
    return (stbc_interleaving){total, stride};
}

static uint32_t message_crc(const stbc_header* header, stbc_message* message)
{
    stbc_header_pack(header, message->header);
    return stbc_crc((uint8_t*)message, STBC_HEADER_BYTES + header->length);
}

void stbc_coding_encode(const stbc_frame_format* format, const stbc_header* header,
                        stbc_frame_size size, const uint8_t* payload, uint8_t* work, uint8_t* bits)
{
    const stbc_interleaving order = interleaving_for(size);
    const size_t total = order.total;
    stbc_message message;
    memcpy(message.payload, payload, header->length);
    stbc_put_word(message_crc(header, &message), message.payload + header->length);
    memset(work, 0, total);
    stbc_fec_encode(header->fec, message.payload, header->length + STBC_CRC_BYTES, work);

    for (size_t i = 0, place = 0; i < total; i++, place = stbc_next_place(order, place))
        bits[place] = work[i];
    for (size_t first = 0; first < total; first += STBC_PRBS_PERIOD)
        for (size_t i = 0, n = STBC_MIN(total - first, STBC_PRBS_PERIOD); i < n; i++)
            bits[first + i] ^= format->prbs[i];
}

static bool crc_holds(const stbc_header* header, stbc_message* message)
{
    return message_crc(header, message) == stbc_get_word(message->payload + header->length);
}

static void descramble(const stbc_frame_format* format, const stbc_llr_kernels* kernels,
                       const float* llr, size_t total, float scale, int16_t* whole)
{
    for (size_t first = 0; first < total; first += STBC_PRBS_PERIOD)
        kernels->quantise(llr + first, scale, format->prbs,
                          STBC_MIN(total - first, STBC_PRBS_PERIOD), whole + first);
}

bool stbc_coding_decode(const stbc_frame_format* format, const stbc_header* header,
                        stbc_frame_size size, stbc_viterbi* viterbi, const float* llr, void* work,
                        stbc_message* message)
{
    /* Without FEC only the signs matter, and none may be rounded away. */
    const stbc_interleaving order = interleaving_for(size);
    const float scale = header->fec == STBC_FEC_NONE
                            ? FLT_MAX
                            : STBC_VITERBI_LIMIT / viterbi->llr->peak(llr, order.total);
    descramble(format, viterbi->llr, llr, order.total, scale, work);
    stbc_fec_decode(viterbi, header->fec, order, work, header->length + STBC_CRC_BYTES,
                    message->payload);
    return crc_holds(header, message);
}

bool stbc_soft_coding_init(stbc_soft_coding* coding, const stbc_frame_format* format,
                           stbc_error* error)
{
    coding->format = format;
    coding->whole = stbc_alloc(stbc_format_max_bits(format) + 1, sizeof *coding->whole, error);
    return stbc_viterbi_init(&coding->viterbi, STBC_PACKET_MAX_BYTES + STBC_CRC_BYTES, format->simd,
                             error) &&
           coding->whole;
}

void stbc_soft_coding_release(stbc_soft_coding* coding)
{
    stbc_viterbi_release(&coding->viterbi);
    stbc_free(coding->whole);
}

bool stbc_coding_decode_soft(stbc_soft_coding* coding, const stbc_header* header,
                             stbc_frame_size size, const float* llr, float* extrinsic,
                             stbc_message* message)
{
    const stbc_interleaving order = interleaving_for(size);
    const stbc_llr_kernels* kernels = coding->viterbi.llr;
    descramble(coding->format, kernels, llr, order.total, STBC_LLR_UNIT, coding->whole);
    stbc_fec_decode_soft(&coding->viterbi, header->fec, order, coding->whole,
                         header->length + STBC_CRC_BYTES, message->payload);
    for (size_t first = 0; first < order.total; first += STBC_PRBS_PERIOD)
        kernels->restore(coding->whole + first, coding->format->prbs,
                         STBC_MIN(order.total - first, STBC_PRBS_PERIOD), extrinsic + first);
    return crc_holds(header, message);
}
