/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the caller is told about a packet. */
#ifndef STBC_MODEM_RECEIVE_REPORT_H
#define STBC_MODEM_RECEIVE_REPORT_H

#include "modem/receive/scanner.h"

/* A reception with the arrays that it points to, so that its worker is free for the next packet. */
typedef struct {
    stbc_reception reception;
    uint8_t payload[STBC_PACKET_MAX_BYTES];
    stbc_cf32 channel[STBC_MAX_RX * STBC_PACKET_MAX_TX * STBC_MAX_TONES];
    stbc_cf32 symbols[STBC_MAX_REPORTED_SYMBOLS];
} stbc_report;

/* Of the packet that the worker has just decoded. */
void stbc_report_fill(stbc_report* report, const stbc_worker* worker, const stbc_mode* mode,
                      const stbc_cursor* packet, bool intact);

#endif
