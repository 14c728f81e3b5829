/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/estimate/rows.h"

#include <string.h>
#include <volk/volk.h>

void stbc_start_derotating(const stbc_frame* frame, int slots, stbc_derotator* t)
{
    const stbc_frame_format* format = frame->format;
    const int n_tx = frame->header.n_tx;
    const double age = stbc_age_of(STBC_HEAD_SYMBOLS);
    stbc_fill_slope(format, -frame->clock_drift * age, t->slope);
    stbc_fill_slope(format, -frame->clock_drift, t->slope_step);
    for (int r = 0; r < frame->n_rx; r++) {
        t->back[r] = stbc_phasor(-frame->rx_drift[r] * age);
        t->back_step[r] = stbc_phasor(-frame->rx_drift[r]);
    }
    for (int a = 0; a < n_tx; a++) {
        const stbc_cf32 turn = stbc_phasor(frame->tx_drift[a] * (age + (slots - 1) / 2.0)),
                        step = stbc_phasor(frame->tx_drift[a] * slots);
        for (int e = 0; e < format->n_data * frame->n_rx; e++) {
            t->h[e * n_tx + a] =
                frame->channel[a][e % frame->n_rx][format->data_tone[e / frame->n_rx]] * turn;
            t->h_step[e * n_tx + a] = step;
        }
    }
}

void stbc_gather_row(const stbc_frame* frame, int symbol, int slots, stbc_derotator* t,
                     stbc_cf32* y, stbc_cf32* h)
{
    const stbc_frame_format* format = frame->format;
    const int n_rx = frame->n_rx, n_data = format->n_data,
              h_size = n_data * n_rx * frame->header.n_tx;
    _Alignas(STBC_ALIGNMENT) stbc_tones level;
    for (int s = 0; s < slots; s++, symbol++) {
        for (int r = 0; r < n_rx; r++) {
            format->kernels->mix(stbc_frame_tones(frame, symbol, r), 0, t->slope,
                                 conjf(frame->common[symbol]) * t->back[r], format->n_tones, level);
            t->back[r] *= t->back_step[r];
            for (int d = 0; d < n_data; d++)
                memcpy(&y[(d * n_rx + r) * slots + s], &level[format->data_tone[d]], sizeof *y);
        }
        volk_32fc_x2_multiply_32fc(t->slope, t->slope, t->slope_step, format->n_tones);
    }
    memcpy(h, t->h, h_size * sizeof *h);
    volk_32fc_x2_multiply_32fc(t->h, t->h, t->h_step, h_size);
}
