/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a detected preamble to the header's bytes. */
#include "core/memory.h"
#include "modem/frame.h"

#define CARRIER_LAG 8 /* segments */

/* In standard deviations of what noise gives. */
#define MIN_TRAINING_SCORE 4.5f

static void measure_level(stbc_frame* frame, const stbc_antennas* samples)
{
    const int n = frame->format->preamble_length + STBC_LEAD_SYMBOLS * frame->format->symbol_length;
    for (int r = 0; r < frame->n_rx; r++) {
        stbc_cf32 sum = 0;
        for (int i = 0; i < n; i++)
            sum += samples->x[r][i];
        frame->dc[r] = sum / (float)n;
        float energy = 0;
        for (int i = 0; i < n; i++)
            energy += stbc_power(samples->x[r][i] - frame->dc[r]);
        frame->gain[r] = energy > 1e-33f ? sqrtf((float)n / energy) : 0;
    }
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

static const stbc_cf32* window_of(const stbc_frame* frame, const stbc_antennas* samples, int symbol,
                                  int r)
{
    return samples->x[r] + frame->window + (size_t)symbol * frame->format->symbol_length;
}

void stbc_demodulate(stbc_frame* frame, const stbc_antennas* samples, int first, int end)
{
    for (int t = first; t < end; t++) {
        const stbc_cf32 carrier = stbc_ofdm_carrier(&frame->ofdm, t);
        for (int r = 0; r < frame->n_rx; r++)
            stbc_ofdm_demodulate(&frame->ofdm, window_of(frame, samples, t, r), frame->dc[r],
                                 carrier * frame->gain[r], stbc_frame_tones(frame, t, r));
    }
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
        stbc_ofdm_demodulate(&frame->ofdm, window_of(frame, samples, t, r), frame->dc[r], 1,
                             stbc_frame_tones(frame, t, r));
        const stbc_cf32 carrier = stbc_ofdm_carrier(&frame->ofdm, t) * frame->gain[r];
        stbc_cf32 phase[STBC_MAX_FFT];
        for (int k = -edge; k <= edge; k++) {
            const stbc_cf32 bin = stbc_ofdm_bin(&frame->ofdm, k) * carrier;
            phase[edge + k] = bin * (1 / sqrtf(stbc_power(bin) + 1e-12f));
        }
        for (int u = 0; u < format->n_tones; u++) {
            const stbc_cf32 sent = conjf(stbc_known_value(format, t, u));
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

bool stbc_acquire(stbc_frame* frame, const stbc_antennas* samples, double carrier_offset)
{
    const stbc_frame_format* format = frame->format;
    const int wanted_delay = stbc_wanted_delay(format);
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

    frame->window += (int)lround(stbc_delay_of(format, score[best])) - wanted_delay;
    stbc_ofdm_tune(&frame->ofdm, frame->ofdm.carrier_offset + 4 * (best - 1));
    return true;
}

/* The channel of each port from the training, over the variance of its noise. The number of
 * antennas is not known yet, nor the noise, so the window is the widest that can be needed. */
static void weigh_ports(const stbc_frame* frame, int r, stbc_tones* weight)
{
    const stbc_frame_format* format = frame->format;
    for (int t = 0; t < STBC_PORTS; t++)
        for (int u = 0; u < format->n_tones; u++)
            weight[stbc_port_of(t, u)][u] =
                stbc_frame_tones(frame, t, r)[u] * conjf(stbc_known_value(format, t, u));

    float freedom = (float)(STBC_PORTS * format->n_tones), residual = 1e-3f * freedom;
    for (int port = 0; port < STBC_PORTS; port++)
        freedom -=
            stbc_smooth(&frame->smoother, stbc_prefix_window(&frame->smoother), 4, weight[port]);
    for (int t = 0; t < STBC_PORTS; t++)
        for (int u = 0; u < format->n_tones; u++)
            residual += stbc_power(stbc_frame_tones(frame, t, r)[u] -
                                   weight[stbc_port_of(t, u)][u] * stbc_known_value(format, t, u));
    for (int port = 0; port < STBC_PORTS; port++)
        for (int u = 0; u < format->n_tones; u++)
            weight[port][u] *= freedom / residual;
}

bool stbc_read_header(stbc_frame* frame, const stbc_antennas* samples)
{
    const stbc_frame_format* format = frame->format;
    stbc_demodulate(frame, samples, 0, STBC_LEAD_SYMBOLS);

    stbc_cf32 combined[STBC_PORTS][STBC_MAX_TONES] = {{0}};
    for (int r = 0; r < frame->n_rx; r++) {
        _Alignas(STBC_ALIGNMENT) stbc_tones weight[STBC_PORTS];
        weigh_ports(frame, r, weight);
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
