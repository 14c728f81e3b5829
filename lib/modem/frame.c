/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The tones of a frame's symbols, which several steps need. */
#include "modem/frame.h"

void stbc_demodulate(stbc_frame* frame, const stbc_antennas* samples, int first, int end)
{
    for (int t = first; t < end; t++) {
        const stbc_cf32 carrier = stbc_ofdm_carrier(&frame->ofdm, t);
        for (int r = 0; r < frame->n_rx; r++)
            stbc_ofdm_demodulate(&frame->ofdm, stbc_window_of(frame, samples, t, r), frame->dc[r],
                                 carrier * frame->gain[r], stbc_frame_tones(frame, t, r));
    }
}

void stbc_sound_ports(const stbc_frame* frame, int r, stbc_tones* h)
{
    for (int t = 0; t < STBC_PORTS; t++)
        for (int u = 0; u < frame->format->n_tones; u++)
            h[stbc_port_of(t, u)][u] =
                stbc_frame_tones(frame, t, r)[u] * conjf(stbc_known_value(frame->format, t, u));
}
