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

/* y[d stride + e] is data tone d of tones[e], for e < count. */
static inline void take_data_tones(const stbc_frame_format* format, stbc_tones* tones, int count,
                                   int stride, stbc_cf32* y)
{
    for (int d = 0, n = format->n_data; d < n; d++, y += stride) {
        const int u = format->data_tone[d];
        for (int e = 0; e < count; e++)
            memcpy(y + e, &tones[e][u], sizeof *y);
    }
}

void stbc_gather_row(const stbc_frame* frame, int symbol, int slots, stbc_derotator* t,
                     stbc_cf32* y, stbc_cf32* h)
{
    const stbc_frame_format* format = frame->format;
    const int n_rx = frame->n_rx, h_size = format->n_data * n_rx * frame->header.n_tx;
    const size_t size = format->n_tones * sizeof(stbc_cf32);
    _Alignas(STBC_ALIGNMENT) stbc_tones slope[STBC_MAX_SLOTS], level[4];
    memcpy(slope[0], t->slope, size);
    for (int s = 0; s < slots; s++)
        format->kernels->mix(slope[s], 0, t->slope_step, 1, format->n_tones,
                             s + 1 < slots ? slope[s + 1] : t->slope);

    /* Entries of Y go out four at a time, and singly if fewer are left. */
    const int y_size = n_rx * slots;
    for (int r = 0, e = 0; r < n_rx; r++) {
        for (int s = 0; s < slots; s++, e++) {
            format->kernels->mix(stbc_frame_tones(frame, symbol + s, r), 0, slope[s],
                                 conjf(frame->common[symbol + s]) * t->back[r], format->n_tones,
                                 level[e % 4]);
            t->back[r] *= t->back_step[r];
            if (e % 4 == 3)
                take_data_tones(format, level, 4, y_size, y + e - 3);
            else if (e >= y_size / 4 * 4)
                take_data_tones(format, level + e % 4, 1, y_size, y + e);
        }
    }
    memcpy(h, t->h, h_size * sizeof *h);
    volk_32fc_x2_multiply_32fc(t->h, t->h, t->h_step, h_size);
}
