/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Between the samples of a symbol and its tones. */
#ifndef STBC_MODEM_FORMAT_OFDM_H
#define STBC_MODEM_FORMAT_OFDM_H

#include "modem/format/format.h"

/* Drifts are small angles, for which a series is exact to single precision. */
static inline stbc_cf32 stbc_phasor(double angle)
{
    const double square = angle * angle;
    if (square < 1.0 / 16)
        return (float)(1 + square * (-1.0 / 2 + square * (1.0 / 24 - square * (1.0 / 720)))) +
               I * (float)(angle + angle * square *
                                       (-1.0 / 6 + square * (1.0 / 120 - square * (1.0 / 5040))));
    return (float)cos(angle) + I * (float)sin(angle);
}

static inline float stbc_power(stbc_cf32 x)
{
    return crealf(x) * crealf(x) + cimagf(x) * cimagf(x);
}

/* x[i] = exp(j step (first + i)) */
void stbc_fill_phasors(double step, int first, int n, stbc_cf32* x);

/* x[u] = exp(j step frequency[u]) */
void stbc_fill_slope(const stbc_frame_format* format, double step, stbc_cf32* x);

typedef struct {
    const stbc_frame_format* format;
    void* plan;
    stbc_cf32 *in, *out;
    double carrier_offset; /* in subcarrier spacings */
    stbc_cf32* ramp;       /* undoes it within a symbol */
} stbc_ofdm;

/* Release it even if this fails. */
bool stbc_ofdm_init(stbc_ofdm* ofdm, const stbc_frame_format* format, bool transmits,
                    stbc_error* error);
void stbc_ofdm_release(stbc_ofdm* ofdm);

/* fft_size samples, sum_u tones[u] exp(2 pi j frequency[u] n / fft_size). They hold until the next
 * call. A receiver's transform has the opposite sign. */
const stbc_cf32* stbc_ofdm_modulate(stbc_ofdm* ofdm, const stbc_cf32* tones);

void stbc_ofdm_tune(stbc_ofdm* ofdm, double carrier_offset);

/* What undoes the carrier's phase at the start of a symbol's window, counted from symbol 0. */
stbc_cf32 stbc_ofdm_carrier(const stbc_ofdm* ofdm, int symbol);

/* The tones of fft_size samples, less their DC, retuned, and times `carrier`. */
void stbc_ofdm_demodulate(stbc_ofdm* ofdm, const stbc_cf32* window, stbc_cf32 dc, stbc_cf32 carrier,
                          stbc_cf32* tones);

/* The same, for stbc_ofdm_bin() to give any subcarrier, in use or not. */
void stbc_ofdm_transform(stbc_ofdm* ofdm, const stbc_cf32* window, stbc_cf32 dc, stbc_cf32 carrier);

static inline stbc_cf32 stbc_ofdm_bin(const stbc_ofdm* ofdm, int frequency)
{
    return ofdm->out[frequency & (ofdm->format->fft_size - 1)];
}

#endif
