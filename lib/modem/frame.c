/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The tones of a frame's symbols, which several steps need. */
#include "modem/frame.h"

#include <string.h>
#include <volk/volk.h>

void stbc_demodulate(stbc_frame* frame, const stbc_antennas* samples, int first, int end)
{
    const stbc_cf32 step = stbc_ofdm_carrier(&frame->ofdm, 1);
    stbc_cf32 carrier = stbc_ofdm_carrier(&frame->ofdm, first);
    for (int t = first; t < end; t++, carrier *= step) {
        for (int r = 0; r < frame->n_rx; r++)
            stbc_ofdm_demodulate(&frame->ofdm, stbc_window_of(frame, samples, t, r), frame->dc[r],
                                 carrier * frame->gain[r], stbc_frame_tones(frame, t, r));
    }
}

void stbc_sound_ports(const stbc_frame* frame, int r, stbc_tones* h)
{
    const int n = frame->format->n_tones;
    for (int t = 0; t < STBC_PORTS; t++) {
        stbc_tones divided;
        volk_32fc_x2_multiply_conjugate_32fc(divided, stbc_frame_tones(frame, t, r),
                                             frame->format->training[t], n);
        for (int u = 0; u < n; u++)
            memcpy(&h[stbc_port_of(t, u)][u], &divided[u], sizeof *divided);
    }
}
