/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Goes through the samples: finds a preamble, reads the header, and waits for the packet's end.
 *
 * It then skips the packet, without knowing yet whether it is intact. A broken packet is no reason
 * to skip anything: samples may have been dropped, and another packet may start within it. So the
 * scanner looks there later. If it detects nothing, which is usual, all that it has found since
 * stands. If it does, it goes on from there and forgets the rest. Either way, what it finds does
 * not depend on how far ahead it was. */
#ifndef STBC_MODEM_RECEIVE_SCANNER_H
#define STBC_MODEM_RECEIVE_SCANNER_H

#include "modem/receive/buffer.h"
#include "modem/receive/worker.h"

typedef enum { STBC_SEARCHING, STBC_AWAITING_HEADER, STBC_AWAITING_PAYLOAD } stbc_scan_phase;

/* How far the scanner has come, and what it has counted on the way. */
typedef struct {
    uint64_t position; /* unless searching, a packet starts here */
    stbc_scan_phase phase;
    stbc_detection detection;
    stbc_frame_size size;
    uint64_t complete; /* awaiting a payload: the end of the samples that it needs, */
    uint64_t resume;   /* and where the search goes on. Or that of a broken packet around, or 0. */
    stbc_packet_rx_counts counts; /* all but those that need a payload */
} stbc_cursor;

typedef struct {
    stbc_worker* worker; /* whose frame is work space within a call */
    const stbc_buffer* buffer;
    stbc_cursor cursor;
    stbc_handover handover; /* while awaiting a payload */
} stbc_scanner;

/* The most samples that it holds back, from its position on. */
size_t stbc_scan_reach(const stbc_frame_format* format, const stbc_packet_rx_config* config);

/* Goes as far as the samples allow. True if it has stopped at a whole packet, which `cursor` and
 * `handover` describe until it is skipped. */
bool stbc_scan(stbc_scanner* scanner);
void stbc_scan_skip(stbc_scanner* scanner);

/* Looks within a skipped packet that has turned out broken. True if the scanner goes on from there,
 * so that the packets that it has found since are void. */
bool stbc_scan_within(stbc_scanner* scanner, const stbc_cursor* packet);

/* The zeros that must follow the last sample for a packet that ends there to be whole. */
size_t stbc_scan_padding(const stbc_scanner* scanner);

/* If it awaits a payload, counts that as truncated, goes on within it, and returns true. */
bool stbc_scan_give_up(stbc_scanner* scanner);

/* Starts to search at the buffer's end. */
void stbc_scan_restart(stbc_scanner* scanner);

#endif
