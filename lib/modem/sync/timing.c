/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Fading alone moves an antenna's mean delay by as much as the echoes are long. So the mean only
 * brings the paths into view, and a chain's delay comes from where they lie. */
#include "modem/sync/timing.h"

#include <stdlib.h>

#include "core/memory.h"

#define NOISE_MARGIN 3    /* a delay with less than this times the noise has no path */
#define FAINT_PATH 0.05f  /* of the strongest: a path that counts half in a comparison */
#define MIN_CHAIN_DELAY 2 /* samples */

#define N_SHIFTS 17 /* of the window that are tried, over the length of a prefix */

/* How much better an antenna's paths must match the strongest antenna's if its chain is late. */
#define LATE_MATCH 1.6f

/* The power of all paths at each delay from the window's start, modulo the FFT size. */
typedef float profile[STBC_MAX_FFT];

static void add_profile(stbc_frame* frame, int r, profile power)
{
    const int n = frame->format->n_tones;
    stbc_tones h[STBC_PORTS];
    stbc_sound_ports(frame, r, h);
    float taper[STBC_MAX_TONES];
    for (int u = 0; u < n; u++)
        taper[u] = (float)((u + 1) * (n - u)) / (float)(n * n);
    for (int port = 0; port < STBC_PORTS; port++) {
        /* A taper lowers the side lobes; the conjugate makes the forward transform an inverse. */
        for (int u = 0; u < n; u++)
            h[port][u] = conjf(h[port][u]) * taper[u];
        const stbc_cf32* response = stbc_ofdm_modulate(&frame->ofdm, h[port]);
        for (int d = 0; d < frame->format->fft_size; d++)
            power[d] += stbc_power(response[d]);
    }
}

/* Leaves what stands out of the noise, which is measured furthest from the prefix. Returns the
 * power that was taken off. */
static float remove_noise(const stbc_frame_format* format, profile power)
{
    float floor = 0;
    for (int d = 2 * format->prefix; d < 3 * format->prefix; d++)
        floor += power[d];
    floor *= NOISE_MARGIN / (float)format->prefix;
    for (int d = 0; d < format->fft_size; d++)
        power[d] = STBC_MAX(power[d] - floor, 0);
    return floor;
}

/* Near 1 where there is a path, whatever its fading, and 0 where there is none. */
static void mark_paths(const stbc_frame_format* format, const profile power, profile paths)
{
    float peak = 0;
    for (int d = 0; d < format->fft_size; d++) {
        paths[d] = power[d];
        peak = STBC_MAX(peak, power[d]);
    }
    const float half = remove_noise(format, paths) / NOISE_MARGIN + FAINT_PATH * peak + 1e-20f;
    for (int d = 0; d < format->fft_size; d++)
        paths[d] /= paths[d] + half;
}

/* The delay of a chain against the reference, whose window was `apart` samples earlier. */
static int chain_delay(const stbc_frame_format* format, const profile reference,
                       const profile paths, int apart)
{
    /* match[reach + s] is for paths that lie s later in their window. */
    const int size = format->fft_size, reach = format->prefix;
    float wrapped[3 * STBC_MAX_FFT / 2] = {0}, match[STBC_MAX_FFT / 2 + 1] = {0};
    for (int d = 0; d < size + 2 * reach; d++)
        wrapped[d] = paths[(d - reach) & (size - 1)];
    for (int d = 0; d < size; d++)
        if (reference[d] > 0)
            for (int i = 0; i <= 2 * reach; i++)
                match[i] += reference[d] * wrapped[d + i];

    int best = reach;
    for (int i = 0; i <= 2 * reach; i++)
        best = match[i] > match[best] ? i : best;
    const int delay = apart + best - reach;
    const float in_step = abs(apart) <= reach ? match[reach - apart] : 0;
    return abs(delay) >= MIN_CHAIN_DELAY && match[best] > LATE_MATCH * in_step ? delay : 0;
}

/* With the mean delay in its place, a late echo may still fall outside the prefix. Returns the move
 * of the window after which the least does. */
static int fit_echoes(const stbc_frame_format* format, profile power)
{
    const int size = format->fft_size, prefix = format->prefix, unit = prefix / (N_SHIFTS - 1);
    remove_noise(format, power);
    float cost[N_SHIFTS] = {0};
    for (int d = -prefix; d < 2 * prefix; d++) {
        if (power[d & (size - 1)] == 0)
            continue;
        for (int i = 0; i < N_SHIFTS; i++) {
            const int shift = (i - N_SHIFTS / 2) * unit;
            const float outside = (float)STBC_MAX(STBC_MAX(shift - d, d - shift - prefix), 0);
            cost[i] += power[d & (size - 1)] * (outside + 1e-4f * (float)(shift * shift));
        }
    }
    int best = N_SHIFTS / 2;
    for (int i = 0; i < N_SHIFTS; i++)
        best = cost[i] < cost[best] ? i : best;
    return (best - N_SHIFTS / 2) * unit;
}

/* Puts the window of antenna r at base + offset[r], as far as there are samples. */
static void set_windows(stbc_frame* frame, int base, const int* offset, int spare)
{
    const stbc_frame_format* format = frame->format;
    const int last = (int)stbc_head_length(format) + spare -
                     (STBC_HEAD_SYMBOLS * format->symbol_length - format->prefix),
              first = format->preamble_length - 2 * format->prefix;
    int window[STBC_MAX_RX];
    frame->window = last;
    for (int r = 0; r < frame->n_rx; r++) {
        window[r] = STBC_MAX(STBC_MIN(base + offset[r], last), first);
        frame->window = STBC_MIN(frame->window, window[r]);
    }
    for (int r = 0; r < frame->n_rx; r++)
        frame->chains.delay[r] = STBC_MIN(window[r] - frame->window, STBC_MAX_CHAIN_DELAY);
}

void stbc_place_windows(stbc_frame* frame, const stbc_antennas* samples,
                        const stbc_arrival* arrival, int spare)
{
    const stbc_frame_format* format = frame->format;
    const int n_rx = frame->n_rx, usual = stbc_usual_window(format);
    int strongest = 0, own[STBC_MAX_RX] = {0};
    for (int r = 1; r < n_rx; r++)
        strongest = arrival[r].weight > arrival[strongest].weight ? r : strongest;
    for (int r = 0; r < n_rx; r++)
        own[r] = (int)lround(arrival[arrival[r].known ? r : strongest].start);
    set_windows(frame, usual, own, spare);
    const stbc_antennas view = stbc_undo_delays(samples, &frame->chains);
    stbc_demodulate(frame, &view, 0, STBC_PORTS);
    profile power[STBC_MAX_RX] = {{0}}, reference = {0}, paths = {0};
    for (int r = 0; r < n_rx; r++)
        add_profile(frame, r, power[r]);

    /* Against the strongest antenna, whose time is that of `start`. */
    int delay[STBC_MAX_RX] = {0};
    double mean = 0, weight = 0;
    mark_paths(format, power[strongest], reference);
    for (int r = 0; r < n_rx; r++) {
        if (r != strongest && arrival[r].known) {
            mark_paths(format, power[r], paths);
            delay[r] = chain_delay(format, reference, paths, own[r] - own[strongest]);
        }
        mean += arrival[r].weight * (arrival[r].start - delay[r]);
        weight += arrival[r].weight;
    }
    const int start = (int)lround(mean / weight);

    profile all = {0};
    for (int r = 0; r < n_rx; r++)
        for (int d = 0; d < format->fft_size; d++)
            all[d] += power[r][(d + start + delay[r] - own[r]) & (format->fft_size - 1)];
    set_windows(frame, usual + start + fit_echoes(format, all), delay, spare);
    frame->start = start - frame->chains.delay[strongest];
}
