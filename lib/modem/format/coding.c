/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/format/coding.h"

#include <string.h>

#include "core/memory.h"

static bool coprime(size_t a, size_t b) { return b == 0 ? a == 1 : coprime(b, a % b); }

static size_t next_place(size_t place, size_t stride, size_t total)
{
    return place + stride < total ? place + stride : place + stride - total;
}

/* Coded bit i goes to place i stride modulo the total. A stride of 0.382 of a row, and of the rows,
 * keeps neighbouring bits as far apart in frequency and time as can be. */
static size_t stride_for(stbc_frame_size size)
{
    const size_t row = size.row_bits, total = row * size.n_rows;
    size_t stride = 382 * row / 1000;
    while (!coprime(stride, row))
        stride++;
    stride += 382 * (size_t)size.n_rows / 1000 * row;
    while (!coprime(stride, total))
        stride = next_place(stride, row, total);
    return stride;
}

static uint32_t message_crc(const stbc_header* header, stbc_message* message)
{
    stbc_header_pack(header, message->header);
    return stbc_crc((uint8_t*)message, STBC_HEADER_BYTES + header->length);
}

void stbc_coding_encode(const stbc_frame_format* format, const stbc_header* header,
                        stbc_frame_size size, const uint8_t* payload, uint8_t* work, uint8_t* bits)
{
    const size_t total = (size_t)size.row_bits * size.n_rows, stride = stride_for(size);
    stbc_message message;
    memcpy(message.payload, payload, header->length);
    stbc_put_word(message_crc(header, &message), message.payload + header->length);
    memset(work, 0, total);
    stbc_fec_encode(header->fec, message.payload, header->length + STBC_CRC_BYTES, work);

    for (size_t i = 0, place = 0; i < total; i++, place = next_place(place, stride, total))
        bits[place] = work[i];
    for (size_t first = 0; first < total; first += STBC_PRBS_PERIOD)
        for (size_t i = 0, n = STBC_MIN(total - first, STBC_PRBS_PERIOD); i < n; i++)
            bits[first + i] ^= format->prbs[i];
}

bool stbc_coding_decode(const stbc_frame_format* format, const stbc_header* header,
                        stbc_frame_size size, stbc_viterbi* viterbi, float* llr, float* work,
                        stbc_message* message)
{
    const size_t total = (size_t)size.row_bits * size.n_rows, stride = stride_for(size);
    for (size_t first = 0; first < total; first += STBC_PRBS_PERIOD)
        format->kernels->flip_signs(format->prbs, STBC_MIN(total - first, STBC_PRBS_PERIOD),
                                    llr + first);

    /* Two at a time, since each place waits for the one before. */
    const size_t twice = next_place(stride, stride, total);
    for (size_t i = 0, even = 0, odd = stride; i < total; i += 2) {
        work[i] = llr[even];
        work[i + 1] = llr[odd];
        even = next_place(even, twice, total);
        odd = next_place(odd, twice, total);
    }

    stbc_fec_decode(viterbi, header->fec, work, header->length + STBC_CRC_BYTES, message->payload);
    return message_crc(header, message) == stbc_get_word(message->payload + header->length);
}
