/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the receiver learns about one packet, and the steps by which it does, in their order. */
#ifndef STBC_MODEM_FRAME_H
#define STBC_MODEM_FRAME_H

#include "modem/estimate/smooth.h"
#include "modem/format/header.h"
#include "modem/format/ofdm.h"
#include "modem/sync/detect.h"

typedef struct {
    const stbc_frame_format* format;
    stbc_ofdm ofdm; /* tuned to the packet's carrier */
    stbc_smoother smoother;
    stbc_viterbi viterbi;
    int n_rx;
    stbc_chains chains; /* all that follows is of the samples without these faults */

    /* From where the preamble was detected: to the packet's start along the mean delay, and to the
     * FFT window of symbol 0. */
    int start, window;

    /* Tones are those of gain (x - dc). The gain gives the samples unit power at first, and the
     * noise of a tone unit power once the channel is estimated. */
    stbc_cf32 dc[STBC_MAX_RX];
    float gain[STBC_MAX_RX];
    stbc_cf32* tones; /* [symbol][n_rx][n_tones] */

    uint8_t header_bytes[STBC_HEADER_BYTES];
    stbc_header header;
    stbc_head head;

    /* At the middle of training and header. */
    _Alignas(64) stbc_tones channel[STBC_PACKET_MAX_TX][STBC_MAX_RX];

    /* From then on, tone k from antenna a at antenna r turns by
     * (clock_drift k + tx_drift[a] + rx_drift[r]) radians a symbol, and by `common`. */
    double clock_drift, tx_drift[STBC_PACKET_MAX_TX], rx_drift[STBC_MAX_RX];
    stbc_cf32* common;  /* [symbol] */
    stbc_cf32* pilots;  /* work space, [symbol][n_rx][n_pilots] */
    stbc_cf64* running; /* work space, [symbol + 1] */
} stbc_frame;

/* Symbols since the channel estimate. */
static inline double stbc_age_of(double symbol) { return symbol - (STBC_HEAD_SYMBOLS - 1) / 2.0; }

static inline stbc_cf32* stbc_frame_tones(const stbc_frame* frame, int symbol, int r)
{
    return frame->tones + ((size_t)symbol * frame->n_rx + r) * frame->format->n_tones;
}

static inline const stbc_cf32* stbc_window_of(const stbc_frame* frame, const stbc_antennas* samples,
                                              int symbol, int r)
{
    return samples->x[r] + frame->window + (size_t)symbol * frame->format->symbol_length;
}

/* The samples that stbc_acquire() and stbc_read_header() need, from the detected start on. */
static inline size_t stbc_head_length(const stbc_frame_format* format)
{
    return format->preamble_length + STBC_HEAD_SYMBOLS * format->symbol_length +
           format->fft_size / 2;
}

/* The samples from the detected start to the end of the last symbol's window. */
static inline size_t stbc_frame_end(const stbc_frame* frame, int n_symbols)
{
    return frame->window + (size_t)n_symbols * frame->format->symbol_length - frame->format->prefix;
}

/* Fills in `tones` for symbols first to end - 1. */
void stbc_demodulate(stbc_frame* frame, const stbc_antennas* samples, int first, int end);

/* The raw channel h [4] of each port at antenna r, from the training's tones. */
void stbc_sound_ports(const stbc_frame* frame, int r, stbc_tones* h);

/* Fills in `header_bytes`. False if their check fails. */
bool stbc_read_header(stbc_frame* frame, const stbc_antennas* samples);

/* With `header` known: refines the carrier and DC, and estimates the channel and the noise. */
void stbc_estimate_channel(stbc_frame* frame, const stbc_antennas* samples);

/* With `tones` of the whole packet: finds the drifts and the common phase from the pilots. */
void stbc_track(stbc_frame* frame, int n_symbols);

#endif
