/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From the tones of training and header to the header's bytes. */
#include "core/memory.h"
#include "modem/frame.h"

/* The channel of each port from the training, over the variance of its noise. The number of
 * antennas is not known yet, nor the noise, so the window is the widest that can be needed. */
static void combining_weights(const stbc_frame* frame, int r, stbc_tones* weight)
{
    const stbc_frame_format* format = frame->format;
    stbc_sound_ports(frame, r, weight);

    float freedom = (float)(STBC_PORTS * format->n_tones), residual = 1e-3f * freedom;
    for (int port = 0; port < STBC_PORTS; port++)
        freedom -=
            stbc_smooth(&frame->smoother, stbc_prefix_window(&frame->smoother), 4, weight[port]);
    for (int t = 0; t < STBC_PORTS; t++)
        for (int u = 0; u < format->n_tones; u++)
            residual += stbc_power(stbc_frame_tones(frame, t, r)[u] -
                                   weight[stbc_port_of(t, u)][u] * format->training[t][u]);
    for (int port = 0; port < STBC_PORTS; port++)
        for (int u = 0; u < format->n_tones; u++)
            weight[port][u] *= freedom / residual;
}

bool stbc_read_header(stbc_frame* frame, const stbc_antennas* samples)
{
    const stbc_frame_format* format = frame->format;
    stbc_demodulate(frame, samples, 0, STBC_HEAD_SYMBOLS);

    stbc_cf32 combined[STBC_PORTS][STBC_MAX_TONES] = {{0}};
    for (int r = 0; r < frame->n_rx; r++) {
        _Alignas(STBC_ALIGNMENT) stbc_tones weight[STBC_PORTS];
        combining_weights(frame, r, weight);
        for (int t = 0; t < STBC_PORTS; t++)
            for (int u = 0; u < format->n_tones; u++)
                combined[t][u] += stbc_frame_tones(frame, STBC_PORTS + t, r)[u] *
                                  conjf(weight[stbc_port_of(t, u)][u]);
    }

    /* The pilots show how far the phase has moved since the training. They are few, so part of that
     * is taken. */
    stbc_cf32 moved = 0, soft[STBC_PORTS * STBC_MAX_TONES];
    for (int t = 0; t < STBC_PORTS; t++)
        for (int p = 0; p < format->n_pilots; p++)
            moved += combined[t][format->pilot_tone[p]] *
                     conjf(stbc_known_value(format, STBC_PORTS + t, format->pilot_tone[p]));
    const stbc_cf32 back = stbc_phasor(-0.7 * carg(moved));
    for (int t = 0; t < STBC_PORTS; t++)
        for (int d = 0; d < format->n_data; d++)
            soft[t * format->n_data + d] = combined[t][format->data_tone[d]] * back;
    return stbc_header_decode(format, &frame->viterbi, soft, frame->header_bytes);
}
