/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/sync/acquire.h"

#include <stdlib.h>

#include "core/memory.h"
#include "modem/sync/clean_kernel.h"

/* Below this share of the mean power, a tone's phase is mostly leakage from its neighbours. */
#define WEAK_TONE 0.05f

#define CARRIER_LAG 8 /* segments */

/* In standard deviations of what noise gives. */
#define MIN_TRAINING_SCORE 4.5f

void stbc_measure_level(const stbc_frame_format* format, const stbc_cf32* x, size_t n,
                        stbc_cf32* dc, float* gain)
{
    const stbc_clean_kernels* kernels = STBC_PICK_KERNELS(stbc_clean_kernel, format->simd);
    *dc = kernels->sum(x, n) / (float)n;
    const float energy = kernels->moments(x, *dc, 1, n).power;
    *gain = energy > 1e-33f ? sqrtf((float)n / energy) : 0;
}

static void measure_level(stbc_frame* frame, const stbc_antennas* samples)
{
    const stbc_frame_format* format = frame->format;
    const int n = format->preamble_length + STBC_HEAD_SYMBOLS * format->symbol_length;
    for (int r = 0; r < frame->n_rx; r++)
        stbc_measure_level(format, samples->x[r], n, &frame->dc[r], &frame->gain[r]);
}

/* Distant segments of the preamble measure the carrier more finely than neighbours. */
static double refine_carrier(const stbc_frame* frame, const stbc_antennas* samples, double coarse)
{
    const int length = frame->format->prefix;
    stbc_cf32 total = 0;
    for (int r = 0; r < frame->n_rx; r++) {
        for (int s = 0; s + CARRIER_LAG < STBC_SEGMENTS; s++) {
            const stbc_cf32 *early = samples->x[r] + s * length,
                            *late = early + CARRIER_LAG * length;
            stbc_cf32 sum = 0;
            for (int i = 0; i < length; i++)
                sum += conjf(early[i] - frame->dc[r]) * (late[i] - frame->dc[r]);
            total += sum * frame->gain[r] * frame->gain[r] *
                     (float)(stbc_segment_sign[s] * stbc_segment_sign[s + CARRIER_LAG]);
        }
    }
    const double per_subcarrier = 2 * M_PI * CARRIER_LAG / 4;
    return coarse + carg(total * stbc_phasor(-coarse * per_subcarrier)) / per_subcarrier;
}

/* Neighbouring tones of the true channel are alike, so their products add up only where the
 * training is, and at the right one of the carrier offsets 4 (shift - 1) that the preamble cannot
 * tell apart. Only phases count, so that a strong tone weighs no more than any other. Returns the
 * number of terms. */
static int score_training(stbc_frame* frame, const stbc_antennas* samples, int r,
                          stbc_cf32 score[3])
{
    const stbc_frame_format* format = frame->format;
    const int edge = format->n_tones / 2 + 4;
    _Alignas(STBC_ALIGNMENT) stbc_tones h[3][STBC_PORTS];
    for (int t = 0; t < STBC_PORTS; t++) {
        stbc_ofdm_transform(&frame->ofdm, stbc_window_of(frame, samples, t, r), frame->dc[r],
                            stbc_ofdm_carrier(&frame->ofdm, t) * frame->gain[r]);
        stbc_cf32 phase[STBC_MAX_FFT];
        for (int k = -edge; k <= edge; k++)
            phase[edge + k] = stbc_ofdm_bin(&frame->ofdm, k);
        for (int i = 0; i <= 2 * edge; i++)
            phase[i] *= 1 / sqrtf(stbc_power(phase[i]) + WEAK_TONE * (float)format->fft_size);
        for (int u = 0; u < format->n_tones; u++) {
            const stbc_cf32 sent = conjf(format->training[t][u]);
            for (int shift = 0; shift < 3; shift++)
                h[shift][stbc_port_of(t, u)][u] =
                    phase[edge + format->frequency[u] + 4 * (shift - 1)] * sent;
        }
    }
    for (int shift = 0; shift < 3; shift++)
        for (int port = 0; port < STBC_PORTS; port++)
            score[shift] += stbc_neighbour_product(format, h[shift][port]);
    return STBC_PORTS * format->n_tones;
}

/* The power of all paths at each delay from the window's start, modulo the FFT size. */
static void measure_delays(stbc_frame* frame, const stbc_antennas* samples, float* power)
{
    const int n = frame->format->n_tones;
    stbc_demodulate(frame, samples, 0, STBC_PORTS);
    for (int r = 0; r < frame->n_rx; r++) {
        stbc_tones h[STBC_PORTS];
        stbc_sound_ports(frame, r, h);
        for (int port = 0; port < STBC_PORTS; port++) {
            /* A taper lowers the side lobes; the conjugate makes the forward transform an inverse.
             */
            for (int u = 0; u < n; u++)
                h[port][u] = conjf(h[port][u]) * ((float)((u + 1) * (n - u)) / (float)(n * n));
            const stbc_cf32* response = stbc_ofdm_modulate(&frame->ofdm, h[port]);
            for (int d = 0; d < frame->format->fft_size; d++)
                power[d] += stbc_power(response[d]);
        }
    }
}

/* With the mean delay in its place, a late echo may still fall outside the prefix. Moves the window
 * to where the least does. */
static void fit_echoes(stbc_frame* frame, const stbc_antennas* samples)
{
    const int size = frame->format->fft_size, prefix = frame->format->prefix;
    float power[STBC_MAX_FFT] = {0}, noise = 0, least = INFINITY;
    measure_delays(frame, samples, power);
    for (int d = 2 * prefix; d < 3 * prefix; d++)
        noise += power[d] / (float)prefix;

    int best = 0;
    for (int shift = -prefix / 2; shift <= prefix / 2; shift += prefix / 16) {
        float cost = 0;
        for (int d = -prefix; d < 2 * prefix; d++) {
            const float outside = (float)STBC_MAX(STBC_MAX(shift - d, d - shift - prefix), 0);
            cost += STBC_MAX(power[d & (size - 1)] - 3 * noise, 0) *
                    (outside + 1e-4f * (float)(shift * shift));
        }
        best = cost < least ? shift : best;
        least = fminf(least, cost);
    }
    frame->window += least > 0 ? best : 0;
}

void stbc_reacquire(stbc_frame* frame, const stbc_antennas* samples)
{
    measure_level(frame, samples);
    stbc_ofdm_tune(&frame->ofdm, refine_carrier(frame, samples, frame->ofdm.carrier_offset));
}

bool stbc_acquire(stbc_frame* frame, const stbc_antennas* samples, double carrier_offset)
{
    const stbc_frame_format* format = frame->format;
    const int wanted_delay = format->prefix * 7 / 16; /* echoes need more room than precursors */
    measure_level(frame, samples);
    stbc_ofdm_tune(&frame->ofdm, refine_carrier(frame, samples, carrier_offset));
    frame->window = format->preamble_length + format->prefix - wanted_delay;

    stbc_cf32 score[3] = {0};
    int n_terms = 0, best = 1;
    for (int r = 0; r < frame->n_rx; r++)
        n_terms += frame->gain[r] > 0 ? score_training(frame, samples, r, score) : 0;
    for (int shift = 0; shift < 3; shift++)
        best = stbc_power(score[shift]) > stbc_power(score[best]) ? shift : best;
    if (!(stbc_power(score[best]) > MIN_TRAINING_SCORE * MIN_TRAINING_SCORE * (float)n_terms))
        return false;

    frame->start = (int)lround(stbc_delay_of(format, score[best])) - wanted_delay;
    if (abs(frame->start) > 3 * format->prefix / 2)
        return false; /* a side lobe of the preamble */
    frame->window += frame->start;
    stbc_ofdm_tune(&frame->ofdm, frame->ofdm.carrier_offset + 4 * (best - 1));
    fit_echoes(frame, samples);
    return true;
}
