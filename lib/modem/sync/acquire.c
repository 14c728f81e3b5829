/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/sync/acquire.h"

#include <volk/volk.h>

#include "core/memory.h"
#include "modem/sync/clean_kernel.h"
#include "modem/sync/timing.h"

/* Below this share of the mean power, a tone's phase is mostly leakage from its neighbours. */
#define WEAK_TONE 0.05f

#define CARRIER_LAG 8 /* segments */

/* Powers of the training's score: that a packet needs at one antenna, that each further antenna
 * adds to this, and from which an antenna's own score is trusted. */
#define MIN_TRAINING 20.0f
#define NOISE_TRAINING 2.5f
#define OWN_TRAINING 12.0f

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

/* Sums of the preamble times itself one segment later, and CARRIER_LAG later. */
typedef struct {
    stbc_cf32 near, far;
} turns;

static stbc_cf32 turn_over(const stbc_cf32* preamble, int length, int lag)
{
    stbc_cf32 total = 0;
    for (int s = 0; s + lag < STBC_SEGMENTS; s++) {
        stbc_cf32 sum;
        volk_32fc_x2_conjugate_dot_prod_32fc(&sum, preamble + (s + lag) * length,
                                             preamble + s * length, length);
        total += sum * (float)(stbc_segment_sign[s] * stbc_segment_sign[s + lag]);
    }
    return total;
}

/* At antennas first to end - 1. */
static turns measure_turns(const stbc_frame* frame, const stbc_antennas* samples, int first,
                           int end)
{
    const stbc_frame_format* format = frame->format;
    const stbc_clean_kernels* kernels = STBC_PICK_KERNELS(stbc_clean_kernel, format->simd);
    _Alignas(STBC_ALIGNMENT) stbc_cf32 preamble[STBC_SEGMENTS * STBC_MAX_FFT / 4];
    turns total = {0};
    for (int r = first; r < end; r++) {
        kernels->mirror(samples->x[r] + STBC_MAX(frame->start, 0), frame->dc[r], frame->gain[r], 0,
                        format->preamble_length, preamble);
        total.near += turn_over(preamble, format->prefix, 1);
        total.far += turn_over(preamble, format->prefix, CARRIER_LAG);
    }
    return total;
}

/* Distant segments measure the carrier more finely than neighbours. */
static double refine_carrier(turns t, double coarse)
{
    const double per_subcarrier = 2 * M_PI * CARRIER_LAG / 4;
    return coarse + carg(t.far * stbc_phasor(-coarse * per_subcarrier)) / per_subcarrier;
}

/* Modulo four subcarriers. */
static double carrier_of(turns t) { return refine_carrier(t, carg(t.near) * 2 / M_PI); }

/* Neighbouring tones of the true channel are alike, so their products add up only where the
 * training is, and at the right one of the carrier offsets 4 (shift - 1) that the preamble cannot
 * tell apart. Only phases count, so that a strong tone weighs no more than any other. Noise gives
 * a score a power of less than 1. A swap of I and Q mirrors the spectrum. */
static void score_training(stbc_frame* frame, const stbc_antennas* samples, int r, bool swapped,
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
            phase[edge + k] =
                swapped ? conjf(stbc_ofdm_bin(&frame->ofdm, -k)) : stbc_ofdm_bin(&frame->ofdm, k);
        for (int i = 0; i <= 2 * edge; i++)
            phase[i] *= 1 / sqrtf(stbc_power(phase[i]) + WEAK_TONE * (float)format->fft_size);
        for (int u = 0; u < format->n_tones; u++) {
            const stbc_cf32 sent = conjf(format->training[t][u]);
            for (int shift = 0; shift < 3; shift++)
                h[shift][stbc_port_of(t, u)][u] =
                    phase[edge + format->frequency[u] + 4 * (shift - 1)] * sent;
        }
    }
    for (int shift = 0; shift < 3; shift++) {
        score[shift] = 0;
        for (int port = 0; port < STBC_PORTS; port++)
            score[shift] += stbc_neighbour_product(format, h[shift][port]);
        score[shift] /= sqrtf((float)(STBC_PORTS * format->n_tones));
    }
}

/* The samples as the detector has aligned them, with the frame set to look at their training. */
static stbc_antennas begin(stbc_frame* frame, const stbc_antennas* samples,
                           const stbc_detection* detection)
{
    const stbc_antennas view = stbc_undo_delays(samples, &detection->chains);
    frame->start = 0;
    frame->window = stbc_usual_window(frame->format);
    measure_level(frame, &view);
    return view;
}

/* The shift with the most power over the scores of n antennas, and that power. */
static int best_shift(stbc_cf32 (*score)[3], int n, float* most)
{
    float power[3] = {0};
    int best = 0;
    for (int shift = 0; shift < 3; shift++) {
        for (int r = 0; r < n; r++)
            power[shift] += stbc_power(score[r][shift]);
        best = power[shift] > power[best] ? shift : best;
    }
    *most = power[best];
    return best;
}

stbc_acquisition stbc_acquire(stbc_frame* frame, const stbc_antennas* samples,
                              const stbc_detection* detection)
{
    const stbc_frame_format* format = frame->format;
    const stbc_antennas view = begin(frame, samples, detection);
    stbc_ofdm_tune(&frame->ofdm, carrier_of(measure_turns(frame, &view, 0, frame->n_rx)));

    stbc_cf32 score[STBC_MAX_RX][3];
    for (int r = 0; r < frame->n_rx; r++)
        score_training(frame, &view, r, false, score[r]);
    float power;
    const int shift = best_shift(score, frame->n_rx, &power);
    if (!(power > MIN_TRAINING + NOISE_TRAINING * (float)(frame->n_rx - 1)))
        return STBC_NOT_ACQUIRED;

    stbc_arrival arrival[STBC_MAX_RX];
    stbc_acquisition result = STBC_ACQUIRED;
    float trusted = 0;
    for (int r = 0; r < frame->n_rx; r++) {
        const float own = stbc_power(score[r][shift]);
        const double late = stbc_delay_of(format, score[r][shift]) - stbc_wanted_delay(format);
        /* Further off, the detector has found a side lobe of the preamble. */
        const bool trained = own >= fminf(OWN_TRAINING, power / (float)frame->n_rx) &&
                             fabs(late) <= 1.5 * format->prefix;
        arrival[r] = (stbc_arrival){.start = detection->chains.delay[r] + (trained ? late : 0),
                                    .weight = trained ? own : 0,
                                    .known = trained || detection->heard[r]};
        trusted += arrival[r].weight;
        result = detection->heard[r] && !trained ? STBC_PARTLY_ACQUIRED : result;
    }
    if (2 * trusted < fminf(power, MIN_TRAINING))
        return STBC_NOT_ACQUIRED;
    stbc_ofdm_tune(&frame->ofdm, frame->ofdm.carrier_offset + 4 * (shift - 1));
    stbc_place_windows(frame, samples, arrival, stbc_latest_chain(&detection->chains));
    return result;
}

bool stbc_find_swaps(stbc_frame* frame, const stbc_antennas* samples,
                     const stbc_detection* detection, bool* swapped)
{
    const stbc_antennas view = begin(frame, samples, detection);
    float power[STBC_MAX_RX][2], evidence = 0;
    for (int r = 0; r < frame->n_rx; r++) {
        /* A swap reverses the carrier offset, so each antenna goes by its own. */
        stbc_ofdm_tune(&frame->ofdm, carrier_of(measure_turns(frame, &view, r, r + 1)));
        for (int swap = 0; swap < 2; swap++) {
            stbc_cf32 score[3];
            score_training(frame, &view, r, swap, score);
            best_shift(&score, 1, &power[r][swap]);
        }
        evidence += power[r][1] - power[r][0];
    }

    /* An antenna that is too weak to tell goes with the others. */
    bool any = false;
    for (int r = 0; r < frame->n_rx; r++) {
        swapped[r] = fmaxf(power[r][0], power[r][1]) > OWN_TRAINING ? power[r][1] > power[r][0]
                                                                    : evidence > OWN_TRAINING;
        any |= swapped[r];
    }
    return any;
}

void stbc_reacquire(stbc_frame* frame, const stbc_antennas* samples)
{
    measure_level(frame, samples);
    stbc_ofdm_tune(&frame->ofdm, refine_carrier(measure_turns(frame, samples, 0, frame->n_rx),
                                                frame->ofdm.carrier_offset));
}
