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

static bool crc_holds(const stbc_header* header, stbc_message* message)
{
    return message_crc(header, message) == stbc_get_word(message->payload + header->length);
}

bool stbc_coding_decode(const stbc_frame_format* format, const stbc_header* header,
                        stbc_frame_size size, stbc_viterbi* viterbi, const float* llr, float* work,
                        stbc_message* message)
{
    const size_t total = (size_t)size.row_bits * size.n_rows, stride = stride_for(size);
    for (size_t i = 0, place = 0; i < total; i++, place = next_place(place, stride, total))
        work[i] = llr[place] * (float)(1 - 2 * format->prbs[(uint32_t)place % STBC_PRBS_PERIOD]);
    stbc_fec_decode(viterbi, header->fec, work, header->length + STBC_CRC_BYTES, message->payload);
    return crc_holds(header, message);
}

/* Paths that differ for longer than the overlap are too rare to matter. Puncturing makes them
 * longer. */
static stbc_windows windows_for(stbc_fec fec, size_t n_bytes)
{
    stbc_windows windows = {.n_steps = 8 * (int)n_bytes + STBC_FEC_TAIL,
                            .overlap = fec == STBC_FEC_3_4 ? 144 : 64};
    windows.length = STBC_MAX(windows.overlap, 8 * ((int)n_bytes / STBC_WINDOWS + 1));
    return windows;
}

bool stbc_soft_coding_init(stbc_soft_coding* coding, const stbc_frame_format* format,
                           stbc_error* error)
{
    const size_t length = windows_for(STBC_FEC_3_4, STBC_PACKET_MAX_BYTES + STBC_CRC_BYTES).length;
    *coding = (stbc_soft_coding){
        .format = format,
        .kernels = STBC_PICK_KERNELS(stbc_bcjr_kernel, format->simd),
        .rows = stbc_alloc(stbc_format_max_bits(format) + 1, sizeof *coding->rows, error),
        .soft = stbc_alloc(2 * length, sizeof *coding->soft, error),
        .work = stbc_alloc(length / 8 * STBC_STATES, sizeof *coding->work, error),
        .bytes = stbc_alloc(length / 8, sizeof *coding->bytes, error),
        .places = stbc_alloc(2 * length * STBC_WINDOWS, sizeof *coding->places, error)};
    return coding->rows && coding->soft && coding->work && coding->bytes && coding->places;
}

void stbc_soft_coding_release(stbc_soft_coding* coding)
{
    stbc_free(coding->rows);
    stbc_free(coding->soft);
    stbc_free(coding->work);
    stbc_free(coding->bytes);
    stbc_free(coding->places);
}

static void find_places(stbc_soft_coding* coding, stbc_fec fec, size_t n_bytes,
                        stbc_frame_size size)
{
    const stbc_windows windows = windows_for(fec, n_bytes);
    if (fec == coding->fec && windows.n_steps == coding->windows.n_steps &&
        size.row_bits == coding->size.row_bits && size.n_rows == coding->size.n_rows)
        return;
    coding->fec = fec;
    coding->size = size;
    coding->windows = windows;
    const size_t total = (size_t)size.row_bits * size.n_rows, stride = stride_for(size);
    size_t place = 0;
    for (int w = 0, step = 0; w < STBC_WINDOWS; w++) {
        for (int t = 0; t < windows.length; t++, step++) {
            for (int generator = 0; generator < 2; generator++) {
                const bool sent = step < windows.n_steps && stbc_fec_sends(fec, step, generator);
                coding->places[(2 * t + generator) * STBC_WINDOWS + w] = sent ? place : total;
                place = sent ? next_place(place, stride, total) : place;
            }
        }
    }
}

static void fill_with_padding(int16_t* rows, size_t total)
{
#pragma omp simd
    for (size_t i = 0; i < total; i++)
        rows[i] = -STBC_EXTRINSIC_LIMIT;
}

/* These two take `rows` from LLRs to extrinsic LLRs. */
static void decode_uncoded(int16_t* rows, size_t n_bytes, stbc_frame_size size, uint8_t* bytes)
{
    const size_t total = (size_t)size.row_bits * size.n_rows, stride = stride_for(size);
    memset(bytes, 0, n_bytes);
    for (size_t i = 0, place = 0; i < total; i++, place = next_place(place, stride, total)) {
        if (i < 8 * n_bytes)
            bytes[i / 8] |= (rows[place] > 0) << (7 - i % 8);
        rows[place] = i < 8 * n_bytes ? 0 : -STBC_EXTRINSIC_LIMIT;
    }
}

static void decode_trellis(stbc_soft_coding* coding, size_t n_bytes, uint8_t* bytes)
{
    const size_t total = (size_t)coding->size.row_bits * coding->size.n_rows,
                 n = (size_t)2 * coding->windows.length * STBC_WINDOWS,
                 per_window = coding->windows.length / 8;
    const uint32_t* places = coding->places;
    int16_t *rows = coding->rows, *soft = (int16_t*)coding->soft;
    rows[total] = 0;
#pragma GCC unroll 8
    for (size_t i = 0; i < n; i++)
        soft[i] = rows[places[i]];
    coding->kernels->decode(coding->windows, coding->soft, coding->work, coding->bytes);
    fill_with_padding(rows, total);
#pragma GCC unroll 8
    for (size_t i = 0; i < n; i++)
        rows[places[i]] = soft[i];
    for (size_t w = 0, first = 0; first < n_bytes; w++, first += per_window)
        for (size_t k = 0; k < STBC_MIN(per_window, n_bytes - first); k++)
            bytes[first + k] = (uint8_t)coding->bytes[k][w];
}

bool stbc_coding_decode_soft(stbc_soft_coding* coding, const stbc_header* header,
                             stbc_frame_size size, const float* llr, float* extrinsic,
                             stbc_message* message)
{
    const size_t total = (size_t)size.row_bits * size.n_rows,
                 n_bytes = header->length + STBC_CRC_BYTES;
    const uint8_t* prbs = coding->format->prbs;
    for (size_t first = 0; first < total; first += STBC_PRBS_PERIOD)
        coding->kernels->quantise(llr + first, prbs, STBC_MIN(total - first, STBC_PRBS_PERIOD),
                                  coding->rows + first);
    if (header->fec == STBC_FEC_NONE) {
        decode_uncoded(coding->rows, n_bytes, size, message->payload);
    } else {
        find_places(coding, header->fec, n_bytes, size);
        decode_trellis(coding, n_bytes, message->payload);
    }
    for (size_t first = 0; first < total; first += STBC_PRBS_PERIOD)
        coding->kernels->restore(coding->rows + first, prbs,
                                 STBC_MIN(total - first, STBC_PRBS_PERIOD), extrinsic + first);
    return crc_holds(header, message);
}
