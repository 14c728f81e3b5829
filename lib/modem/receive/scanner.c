/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/receive/scanner.h"

#include "modem/sync/synchronise.h"

size_t stbc_scan_reach(const stbc_frame_format* format, const stbc_packet_rx_config* config)
{
    return stbc_head_length(format) + STBC_MAX_CHAIN_DELAY +
           stbc_format_max_symbols(format, config->custom_code != NULL) * format->symbol_length;
}

static const stbc_frame_format* format_of(const stbc_scanner* scanner)
{
    return scanner->worker->frame.format;
}

/* Once a broken packet is searched through, the search goes on as after an intact one. */
static void search_from(stbc_cursor* cursor, uint64_t position)
{
    const bool through = cursor->resume > 0 && position >= cursor->resume;
    cursor->position = through ? cursor->resume : position;
    cursor->resume = through ? 0 : cursor->resume;
    cursor->phase = STBC_SEARCHING;
}

static bool search(const stbc_scanner* scanner, stbc_cursor* cursor, const stbc_antennas* samples,
                   size_t n)
{
    const stbc_frame_format* format = format_of(scanner);
    const stbc_detection* found = &cursor->detection;
    cursor->detection =
        stbc_detect(STBC_PICK_KERNELS(stbc_detect_kernel, format->simd), format, samples, n);
    const uint64_t next = cursor->position + (found->found ? found->start : found->examined);
    if (found->found && (cursor->resume == 0 || next < cursor->resume)) {
        cursor->position = next;
        cursor->phase = STBC_AWAITING_HEADER;
    } else {
        search_from(cursor, next);
    }
    return found->examined > 0;
}

static void await_payload(stbc_scanner* scanner, stbc_cursor* cursor, const stbc_code* code)
{
    const stbc_frame* frame = &scanner->worker->frame;
    const stbc_frame_format* format = frame->format;
    cursor->phase = STBC_AWAITING_PAYLOAD;
    cursor->size = stbc_format_size(format, code, frame->header.fec, frame->header.length);
    const uint64_t end = cursor->position + stbc_frame_end(frame, cursor->size.n_symbols);
    cursor->complete = end + stbc_latest_chain(&frame->chains);
    cursor->resume = end - format->fft_size / 2;
    stbc_handover_save(&scanner->handover, frame);
}

static void take_header(stbc_scanner* scanner, stbc_cursor* cursor, const stbc_antennas* samples)
{
    stbc_frame* frame = &scanner->worker->frame;
    const stbc_sync_result result =
        stbc_synchronise(&scanner->worker->payload.cleaner, frame, samples, &cursor->detection);
    if (result != STBC_NO_TRAINING) {
        cursor->counts.detections++;
        cursor->resume = 0;
        const bool read = result == STBC_HEADER_READ;
        const bool known = read && stbc_header_unpack(frame->header_bytes, &frame->header);
        const stbc_mode* mode =
            known ? stbc_payload_mode(&scanner->worker->payload, &frame->header) : NULL;
        if (mode) {
            await_payload(scanner, cursor, mode->code);
            return;
        }
        cursor->counts.unsupported += read;
        cursor->counts.bad_headers += !read;
    }
    search_from(cursor, cursor->position + cursor->detection.examined - cursor->detection.start);
}

/* False if it needs more samples, or has read a header. */
static bool step(stbc_scanner* scanner, stbc_cursor* cursor)
{
    const stbc_antennas samples = stbc_buffer_at(scanner->buffer, cursor->position);
    const size_t n = scanner->buffer->end - cursor->position;
    if (cursor->phase == STBC_SEARCHING)
        return search(scanner, cursor, &samples, n);
    if (cursor->phase != STBC_AWAITING_HEADER ||
        n < stbc_sync_length(format_of(scanner), &cursor->detection))
        return false;
    take_header(scanner, cursor, &samples);
    return true;
}

bool stbc_scan(stbc_scanner* scanner)
{
    stbc_cursor* cursor = &scanner->cursor;
    while (step(scanner, cursor))
        continue;
    return cursor->phase == STBC_AWAITING_PAYLOAD && scanner->buffer->end >= cursor->complete;
}

void stbc_scan_skip(stbc_scanner* scanner)
{
    search_from(&scanner->cursor, scanner->cursor.resume);
}

bool stbc_scan_within(stbc_scanner* scanner, const stbc_cursor* packet)
{
    stbc_cursor within = *packet;
    search_from(&within, packet->position + format_of(scanner)->preamble_length);
    while (within.resume > 0 && step(scanner, &within))
        continue;
    if (within.resume == 0 && within.counts.detections == packet->counts.detections)
        return false;
    scanner->cursor = within;
    return true;
}

/* A late channel or chain pushes the last window a little past the end of its packet. */
size_t stbc_scan_padding(const stbc_scanner* scanner)
{
    const bool awaiting = scanner->cursor.phase == STBC_AWAITING_PAYLOAD;
    return format_of(scanner)->prefix +
           (awaiting ? stbc_latest_chain(&scanner->handover.chains) : 0);
}

bool stbc_scan_give_up(stbc_scanner* scanner)
{
    stbc_cursor* cursor = &scanner->cursor;
    if (cursor->phase != STBC_AWAITING_PAYLOAD)
        return false;
    cursor->counts.truncated++;
    cursor->resume = 0;
    search_from(cursor, cursor->position + format_of(scanner)->preamble_length);
    return true;
}

void stbc_scan_restart(stbc_scanner* scanner)
{
    scanner->cursor =
        (stbc_cursor){.position = scanner->buffer->end, .counts = scanner->cursor.counts};
}
