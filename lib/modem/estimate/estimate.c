/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The channel, the noise and DC, from the training and the header. Once the header is read, both
 * are known, and together they sound every tone of every port twice. */
#include <string.h>
#include <volk/volk.h>

#include "core/memory.h"
#include "modem/frame.h"

/* Noise is taken as no less than this, where a tone has a power of about fft_size: -50 dB. */
#define LEAST_NOISE 1e-5f

/* How much DC the mean of the samples may have left, relative to their power. */
#define DC_VARIANCE 1e-2f

/* The training and the header at one antenna, each tone divided by what was sent. */
typedef stbc_tones sounding[STBC_HEAD_SYMBOLS];

static void sound(const stbc_frame* frame, int t, const stbc_cf32* tones, stbc_cf32* h)
{
    volk_32fc_x2_multiply_conjugate_32fc(h, tones, frame->head.value[t], frame->format->n_tones);
}

static void sound_antenna(const stbc_frame* frame, int r, sounding s)
{
    for (int t = 0; t < STBC_HEAD_SYMBOLS; t++)
        sound(frame, t, stbc_frame_tones(frame, t, r), s[t]);
}

/* The sum of conj(a) b over the tones of some symbols. */
static stbc_cf32 inner_product(const stbc_frame* frame, stbc_tones* a, stbc_tones* b, int n_symbols)
{
    stbc_cf32 total = 0;
    for (int t = 0; t < n_symbols; t++) {
        stbc_cf32 sum;
        volk_32fc_x2_conjugate_dot_prod_32fc(&sum, b[t], a[t], frame->format->n_tones);
        total += sum;
    }
    return total;
}

/* What a DC of 1 adds. The carrier offset moves it onto tones that are in use. */
static void sound_dc(stbc_frame* frame, sounding s)
{
    const stbc_cf32 silence[STBC_MAX_FFT] = {0};
    stbc_tones tones;
    stbc_ofdm_demodulate(&frame->ofdm, silence, -1, 1, tones);
    const stbc_cf32 step = stbc_ofdm_carrier(&frame->ofdm, 1);
    for (int t = 0; t < STBC_HEAD_SYMBOLS; t++) {
        sound(frame, t, tones, s[t]);
        for (int u = 0; u < frame->format->n_tones; u++)
            tones[u] *= step;
    }
}

/* The turn from the training to the header is what is left of the carrier offset. */
static void refine_carrier(stbc_frame* frame, const stbc_antennas* samples)
{
    const stbc_frame_format* format = frame->format;
    stbc_cf32 turn = 0;
    for (int r = 0; r < frame->n_rx; r++) {
        sounding s;
        sound_antenna(frame, r, s);
        const stbc_cf32 sum = inner_product(frame, s, s + STBC_PORTS, STBC_PORTS);
        turn += sum * cabsf(sum); /* an antenna with only noise counts for little */
    }
    const double per_subcarrier = 2 * M_PI * STBC_PORTS * format->symbol_length / format->fft_size;
    stbc_ofdm_tune(&frame->ofdm, frame->ofdm.carrier_offset + carg(turn) / per_subcarrier);
    stbc_demodulate(frame, samples, 0, STBC_HEAD_SYMBOLS);
}

static float with_floor(const stbc_frame* frame, float noise)
{
    return noise + LEAST_NOISE * (float)frame->format->fft_size;
}

static float noise_between_soundings(const stbc_frame* frame, sounding s)
{
    float sum = 0;
    for (int t = 0; t < STBC_PORTS; t++)
        for (int u = 0; u < frame->format->n_tones; u++)
            sum += stbc_power(s[t][u] - s[STBC_PORTS + t][u]);
    return with_floor(frame, sum / (float)(STBC_HEAD_SYMBOLS * frame->format->n_tones));
}

/* The mean of the soundings of transmit antenna a. Returns how many there are of each tone. */
static int average(const stbc_frame* frame, sounding s, int a, stbc_cf32* h)
{
    const int n_tx = frame->header.n_tx, count = 2 * ((STBC_PORTS - 1 - a) / n_tx + 1);
    for (int u = 0; u < frame->format->n_tones; u++) {
        stbc_cf32 sum = 0;
        for (int port = a; port < STBC_PORTS; port += n_tx) {
            const int t = (port + STBC_PORTS - u % STBC_PORTS) % STBC_PORTS;
            sum += s[t][u] + s[STBC_PORTS + t][u];
        }
        h[u] = sum / (float)count;
    }
    return count;
}

/* The smoothing of each path. */
typedef struct {
    stbc_window window[STBC_PACKET_MAX_TX];
    float power[STBC_PACKET_MAX_TX][STBC_MAX_RX]; /* over that of the noise in the mean */
} filters;

/* The paths from one transmit antenna share their delays. `channel` serves as work space. */
static void choose_filters(stbc_frame* frame, filters* f)
{
    const int n_tones = frame->format->n_tones;
    for (int r = 0; r < frame->n_rx; r++) {
        sounding s;
        sound_antenna(frame, r, s);
        const float noise = noise_between_soundings(frame, s);
        for (int a = 0; a < frame->header.n_tx; a++) {
            stbc_cf32* h = frame->channel[a][r];
            const float scale = sqrtf((float)average(frame, s, a, h) / noise);
            float energy = 0;
            for (int u = 0; u < n_tones; u++) {
                h[u] *= scale;
                energy += stbc_power(h[u]);
            }
            f->power[a][r] = fmaxf(energy / (float)n_tones - 1, 0.1f);
        }
    }
    for (int a = 0; a < frame->header.n_tx; a++)
        f->window[a] =
            stbc_choose_window(&frame->smoother, frame->channel[a], f->power[a], frame->n_rx);
}

/* Splits soundings into a smooth channel h [n_tx] and the residual, which replaces them. Returns
 * the degrees of freedom that the channel took. */
static float fit(const stbc_frame* frame, const filters* f, int r, sounding s, stbc_tones* h)
{
    const int n_tx = frame->header.n_tx;
    float freedom = 0;
    for (int a = 0; a < n_tx; a++) {
        average(frame, s, a, h[a]);
        freedom += stbc_smooth(&frame->smoother, f->window[a], f->power[a][r], h[a]);
    }
    for (int port = 0; port < STBC_PORTS; port++)
        for (int t = 0, a = port % n_tx; t < STBC_HEAD_SYMBOLS; t++)
            for (int u = (port + STBC_HEAD_SYMBOLS - t) % STBC_PORTS; u < frame->format->n_tones;
                 u += STBC_PORTS)
                s[t][u] -= h[a][u];
    return freedom;
}

/* The mean of the samples holds some of the signal too, which would spoil the tone that DC falls
 * on. So what is left of DC is fitted together with the channel: the fit is linear, and DC goes
 * through it like another antenna. */
static void estimate_antenna(stbc_frame* frame, const filters* f, sounding dc_sounding, int r)
{
    const int n_tones = frame->format->n_tones;
    _Alignas(STBC_ALIGNMENT) stbc_tones h[STBC_PACKET_MAX_TX], h_of_dc[STBC_PACKET_MAX_TX];
    sounding s, of_dc;
    sound_antenna(frame, r, s);
    for (int t = 0; t < STBC_HEAD_SYMBOLS; t++)
        memcpy(of_dc[t], dc_sounding[t], n_tones * sizeof(stbc_cf32));
    const float freedom = (float)(STBC_HEAD_SYMBOLS * n_tones) - fit(frame, f, r, s, h);
    fit(frame, f, r, of_dc, h_of_dc);

    float residual = crealf(inner_product(frame, s, s, STBC_HEAD_SYMBOLS));
    const float signature = crealf(inner_product(frame, of_dc, of_dc, STBC_HEAD_SYMBOLS));
    const stbc_cf32 along = inner_product(frame, of_dc, s, STBC_HEAD_SYMBOLS);
    const stbc_cf32 dc = along / (signature + with_floor(frame, residual / freedom) / DC_VARIANCE);
    residual += stbc_power(dc) * signature - 2 * crealf(conjf(dc) * along);

    const float whitening = 1 / sqrtf(with_floor(frame, fmaxf(residual, 0) / freedom));
    for (int a = 0; a < frame->header.n_tx; a++)
        for (int u = 0; u < n_tones; u++)
            frame->channel[a][r][u] = (h[a][u] - dc * h_of_dc[a][u]) * whitening;
    frame->dc[r] += frame->gain[r] > 0 ? dc / frame->gain[r] : 0;
    frame->gain[r] *= whitening;
}

void stbc_estimate_channel(stbc_frame* frame, const stbc_antennas* samples)
{
    stbc_head_fill(frame->format, frame->header_bytes, &frame->head);
    refine_carrier(frame, samples);
    filters f;
    choose_filters(frame, &f);
    sounding of_dc;
    sound_dc(frame, of_dc);
    for (int r = 0; r < frame->n_rx; r++)
        estimate_antenna(frame, &f, of_dc, r);
}
