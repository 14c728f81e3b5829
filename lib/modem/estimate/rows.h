/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The codewords of a tracked packet, row by row, as the decoder takes them. */
#ifndef STBC_MODEM_ESTIMATE_ROWS_H
#define STBC_MODEM_ESTIMATE_ROWS_H

#include "core/memory.h"
#include "modem/frame.h"

/* What turns a row's tones back to the time of the channel estimate, and that estimate forward by
 * the transmitters' drift, which cannot be taken out of Y. Each moves on by its step. */
typedef struct {
    _Alignas(STBC_ALIGNMENT) stbc_tones slope, slope_step;
    stbc_cf32 h[STBC_MAX_TONES * STBC_MAX_RX * STBC_PACKET_MAX_TX],
        h_step[STBC_MAX_TONES * STBC_MAX_RX * STBC_PACKET_MAX_TX];
    stbc_cf32 back[STBC_MAX_RX], back_step[STBC_MAX_RX];
} stbc_derotator;

/* Before the first row, for a code of `slots` time slots. */
void stbc_start_derotating(const stbc_frame* frame, int slots, stbc_derotator* t);

/* Y [n_data][n_rx][T] and H [n_data][n_rx][n_tx] of the next row, which starts with `symbol`. */
void stbc_gather_row(const stbc_frame* frame, int symbol, int slots, stbc_derotator* t,
                     stbc_cf32* y, stbc_cf32* h);

#endif
