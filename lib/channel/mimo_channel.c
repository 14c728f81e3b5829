/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/mimo_channel.h"

#include <complex.h>
#include <math.h>
#include <string.h>

#include "channel/delay_line.h"
#include "channel/interference.h"
#include "channel/mimo_config.h"
#include "channel/oscillator.h"
#include "channel/taps.h"
#include "core/error.h"
#include "core/memory.h"

/* What the seed is forked for. Each purpose is forked again, by antenna. */
enum { FADING, NOISE, PHASE_NOISE, TX_WANDER, RX_WANDER, TX_MIXER, RX_MIXER, INTERFERENCE };

struct stbc_mimo_channel {
    stbc_oscillator tx_radio[STBC_MAX_TX], rx_radio[STBC_MAX_RX];
    stbc_tile sum[STBC_MAX_RX], turned;
    stbc_interferers interferers;
    stbc_cf32 noise[STBC_TILE + STBC_SLACK];

    stbc_mimo_channel_config config;
    const stbc_mimo_kernels* kernels;
    stbc_random source, noise_source[STBC_MAX_RX];
    stbc_mixer tx_mixer[STBC_MAX_TX], rx_mixer[STBC_MAX_RX];
    stbc_delay_line* line;
    stbc_taps* taps;
    stbc_phase_walk phase_noise;
    float noise_rms;
    stbc_cf32* burst_samples; /* NULL if the interferers have none, or borrow them */
    bool iq_swap;
    bool replays_real_pairs;

    /* Delays, as times. `shortest` and `longest` are those of a tap and a receive antenna. */
    int64_t tx_delay[STBC_MAX_TX], tap_delay[STBC_MAX_REPLAY_TAPS], rx_delay[STBC_MAX_RX];
    int64_t shortest, longest;
    size_t tail;       /* the longest path, in whole samples */
    uint64_t n_silent; /* samples of silence since the last input */
    uint64_t n_given;  /* output samples so far; the position in the noise follows from it */
};

static stbc_random source_for(const stbc_mimo_channel* channel, int purpose, int antenna)
{
    const stbc_random source = stbc_random_fork(&channel->source, purpose);
    return stbc_random_fork(&source, antenna);
}

static stbc_mixer make_mixer(stbc_random source, double image_db, double dc_db, double power,
                             double gain_db)
{
    uint32_t turns[2];
    stbc_random_words(&source, 0, 2, turns);
    return (stbc_mixer){.image = pow(10, image_db / 20) * cexp(I * (M_PI * 0x1p-31 * turns[0])),
                        .dc = sqrt(power) * pow(10, dc_db / 20) *
                              cexp(I * (M_PI * 0x1p-31 * turns[1])),
                        .gain = (float)pow(10, gain_db / 20)};
}

typedef struct {
    int64_t shortest, longest;
    bool fractions;
} delay_range;

static int64_t note_delay(delay_range* range, double samples)
{
    const int64_t delay = llround(samples * (double)STBC_ONE_SAMPLE);
    range->shortest = STBC_MIN(range->shortest, delay);
    range->longest = STBC_MAX(range->longest, delay);
    range->fractions |= delay % STBC_ONE_SAMPLE != 0;
    return delay;
}

static void apply_timing(stbc_mimo_channel* channel)
{
    const stbc_mimo_channel_config* config = &channel->config;
    delay_range tx = {.shortest = INT64_MAX}, air = tx, rx = tx;
    for (int t = 0; t < config->n_tx; t++)
        channel->tx_delay[t] = note_delay(&tx, config->tx[t].delay);
    for (int p = 0; p < channel->taps->n_taps; p++)
        channel->tap_delay[p] = note_delay(&air, channel->taps->delays[p]);
    for (int r = 0; r < config->n_rx; r++)
        channel->rx_delay[r] = note_delay(&rx, config->rx[r].delay);
    channel->shortest = air.shortest + rx.shortest;
    channel->longest = air.longest + rx.longest;
    channel->tail = (tx.longest + channel->longest + STBC_ONE_SAMPLE - 1) / STBC_ONE_SAMPLE;
    stbc_delay_line_set_clock(channel->line,
                              llround((double)STBC_ONE_SAMPLE / (1 + config->clock_ppm * 1e-6)),
                              tx.fractions || air.fractions || rx.fractions);
}

/* Brings every part in line with the settings. Unless NULL, `taps` replaces the present ones. */
static void apply(stbc_mimo_channel* channel, stbc_taps* taps)
{
    if (taps) {
        stbc_taps_destroy(channel->taps);
        channel->taps = taps;
    }
    stbc_taps_configure(channel->taps);
    apply_timing(channel);

    const stbc_mimo_channel_config* config = &channel->config;
    const double rate = config->sample_rate, wander = config->phase_wander / rate;
    for (int t = 0; t < config->n_tx; t++) {
        const stbc_antenna* antenna = &config->tx[t];
        stbc_oscillator_set(&channel->tx_radio[t], antenna, antenna->drift / rate, wander);
        channel->tx_mixer[t] =
            make_mixer(source_for(channel, TX_MIXER, t), config->tx_iq_image_db,
                       config->tx_leakage_db, config->signal_power / config->n_tx, 0);
    }
    for (int r = 0; r < config->n_rx; r++) {
        const stbc_antenna* antenna = &config->rx[r];
        stbc_oscillator_set(&channel->rx_radio[r], antenna,
                            (config->carrier_offset + antenna->drift) / rate, wander);
        channel->rx_mixer[r] = make_mixer(source_for(channel, RX_MIXER, r), config->rx_iq_image_db,
                                          config->rx_dc_db, config->signal_power, config->gain_db);
    }
    stbc_phase_walk_set(&channel->phase_noise, config->phase_noise / rate);
    stbc_interferers_configure(&channel->interferers, config);
    channel->noise_rms = (float)(sqrt(config->signal_power) * pow(10, -config->snr_db / 20));
    memset(channel->noise, 0, sizeof channel->noise);
}

static stbc_taps* model_taps(stbc_mimo_channel* channel, int n_taps, const stbc_jakes* like,
                             stbc_error* error)
{
    /* Labelled by the time, so that going back to a profile does not repeat its fading. */
    const stbc_random fading = source_for(channel, FADING, n_taps);
    const stbc_random source = stbc_random_fork(&fading, channel->n_given);
    return stbc_taps_model(&channel->config, n_taps, &source, like, error);
}

stbc_mimo_channel* stbc_mimo_channel_like(const stbc_mimo_channel* model,
                                          const stbc_mimo_channel_config* config, uint64_t snapshot,
                                          stbc_error* error)
{
    stbc_random source;
    if (!stbc_mimo_config_valid(config, error) ||
        stbc_random_init(&source, config->seed, config->simd, error) != STBC_OK)
        return NULL;
    stbc_mimo_channel* channel = stbc_alloc(1, sizeof *channel, error);
    if (!channel)
        return NULL;
    channel->config = *config;
    channel->source = source;
    channel->kernels = STBC_PICK_KERNELS(stbc_mimo_kernels, source.simd);
    channel->line =
        stbc_delay_line_create(config->n_tx, channel->kernels, model ? model->line : NULL, error);
    if (model && model->taps->snapshots)
        channel->taps = stbc_taps_borrow(&channel->config, model->taps, snapshot, error);
    else
        channel->taps =
            model_taps(channel, config->n_taps, model ? model->taps->jakes : NULL, error);
    if (!channel->line || !channel->taps) {
        stbc_mimo_channel_destroy(channel);
        return NULL;
    }
    channel->phase_noise.source = source_for(channel, PHASE_NOISE, 0);
    for (int t = 0; t < config->n_tx; t++)
        channel->tx_radio[t].walk.source = source_for(channel, TX_WANDER, t);
    for (int r = 0; r < config->n_rx; r++) {
        channel->rx_radio[r].walk.source = source_for(channel, RX_WANDER, r);
        channel->noise_source[r] = source_for(channel, NOISE, r);
    }
    const stbc_random interference = source_for(channel, INTERFERENCE, 0);
    stbc_interferers_init(&channel->interferers, &interference, config);
    if (model) {
        channel->interferers.settings = model->interferers.settings;
        channel->interferers.samples = model->interferers.samples;
        channel->interferers.n_samples = model->interferers.n_samples;
        channel->iq_swap = model->iq_swap;
    }
    channel->n_silent = UINT32_MAX; /* there are no echoes yet */
    apply(channel, NULL);
    return channel;
}

stbc_mimo_channel* stbc_mimo_channel_create(const stbc_mimo_channel_config* config,
                                            stbc_error* error)
{
    return stbc_mimo_channel_like(NULL, config, 0, error);
}

void stbc_mimo_channel_destroy(stbc_mimo_channel* channel)
{
    if (channel) {
        stbc_free(channel->line);
        stbc_free(channel->burst_samples);
        stbc_taps_destroy(channel->taps);
    }
    stbc_free(channel);
}

stbc_status stbc_mimo_channel_configure(stbc_mimo_channel* channel,
                                        const stbc_mimo_channel_config* config, stbc_error* error)
{
    const stbc_mimo_channel_config* old = &channel->config;
    if (config->n_tx != old->n_tx || config->n_rx != old->n_rx || config->seed != old->seed ||
        config->h_period != old->h_period || config->simd != old->simd)
        return stbc_fail(error, STBC_ERROR_ARGUMENT,
                         "n_tx, n_rx, seed, h_period and simd are fixed when a channel is made");
    if (!stbc_mimo_config_valid(config, error))
        return STBC_ERROR_ARGUMENT;
    stbc_taps* taps = NULL;
    if (!channel->taps->snapshots && config->n_taps != channel->taps->n_taps) {
        taps = model_taps(channel, config->n_taps, channel->taps->jakes, error);
        if (!taps)
            return STBC_ERROR_MEMORY;
    }
    channel->config = *config;
    apply(channel, taps);
    return STBC_OK;
}

const stbc_mimo_channel_config* stbc_mimo_channel_settings(const stbc_mimo_channel* channel)
{
    return &channel->config;
}

stbc_status stbc_mimo_channel_replay(stbc_mimo_channel* channel, const stbc_cf32* taps,
                                     size_t n_snapshots, int n_taps, stbc_error* error)
{
    if (!n_snapshots && !channel->taps->snapshots)
        return STBC_OK;
    stbc_error cause = {0};
    stbc_taps* fresh = n_snapshots
                           ? stbc_taps_replay(&channel->config, taps, n_snapshots, n_taps, &cause)
                           : model_taps(channel, channel->config.n_taps, NULL, &cause);
    if (!fresh)
        return stbc_fail(error, cause.status, "%s", cause.message);
    apply(channel, fresh);
    channel->replays_real_pairs = n_snapshots > 0 && n_taps == 2;
    const size_t count = n_snapshots * channel->config.n_rx * channel->config.n_tx * n_taps;
    for (size_t i = 0; channel->replays_real_pairs && i < count; i++)
        channel->replays_real_pairs = cimagf(taps[i]) == 0;
    return STBC_OK;
}

const char* stbc_mimo_channel_replay_advice(const stbc_mimo_channel* channel)
{
    return channel->replays_real_pairs
               ? "the replay is real and its last axis has length 2, so it is read as two taps; if "
                 "that axis is Re and Im, give h[..., 0] + 1j * h[..., 1]"
               : NULL;
}

static stbc_status interfere(stbc_mimo_channel* channel, const stbc_interference* settings,
                             stbc_error* error)
{
    if (!stbc_interference_valid(settings, error))
        return STBC_ERROR_ARGUMENT;
    channel->interferers.settings = *settings;
    stbc_interferers_configure(&channel->interferers, &channel->config);
    return STBC_OK;
}

stbc_status stbc_mimo_channel_set_tone(stbc_mimo_channel* channel, double level_db,
                                       double frequency, stbc_error* error)
{
    const double nyquist = channel->config.sample_rate / 2;
    if (!stbc_in_range("tone_frequency", frequency, -nyquist, nyquist, error))
        return STBC_ERROR_ARGUMENT;
    stbc_interference settings = channel->interferers.settings;
    settings.tone_db = level_db;
    settings.tone_frequency = frequency;
    return interfere(channel, &settings, error);
}

stbc_status stbc_mimo_channel_set_bursts(stbc_mimo_channel* channel, double level_db,
                                         int64_t length, int64_t period, stbc_error* error)
{
    stbc_interference settings = channel->interferers.settings;
    settings.burst_db = level_db;
    settings.burst_length = length;
    settings.burst_period = period;
    return interfere(channel, &settings, error);
}

stbc_status stbc_mimo_channel_set_burst_start(stbc_mimo_channel* channel, int64_t start,
                                              stbc_error* error)
{
    stbc_interference settings = channel->interferers.settings;
    settings.burst_start = start;
    return interfere(channel, &settings, error);
}

stbc_status stbc_mimo_channel_set_burst_samples(stbc_mimo_channel* channel,
                                                const stbc_cf32* samples, size_t n,
                                                stbc_error* error)
{
    stbc_error cause = {0};
    stbc_cf32* copy = n ? stbc_normalised_copy(samples, n, &cause) : NULL;
    if (n && !copy)
        return stbc_fail(error, cause.status, "%s", cause.message);
    stbc_free(channel->burst_samples);
    channel->interferers.samples = channel->burst_samples = copy;
    channel->interferers.n_samples = n;
    return STBC_OK;
}

const stbc_interference* stbc_mimo_channel_interference(const stbc_mimo_channel* channel)
{
    return &channel->interferers.settings;
}

stbc_status stbc_mimo_channel_set_iq_swap(stbc_mimo_channel* channel, bool swap, stbc_error* error)
{
    (void)error;
    channel->iq_swap = swap;
    return STBC_OK;
}

bool stbc_mimo_channel_iq_swap(const stbc_mimo_channel* channel) { return channel->iq_swap; }

void stbc_mimo_channel_redraw(stbc_mimo_channel* channel)
{
    stbc_taps_redraw(channel->taps);
    stbc_interferers_redraw(&channel->interferers, &channel->config);
}

static size_t gain_index(const stbc_mimo_channel* channel, int r, int t, int p)
{
    return ((size_t)r * channel->config.n_tx + t) * channel->taps->n_taps + p;
}

static void run_oscillators(stbc_mimo_channel* channel, size_t n)
{
    uint32_t turns[STBC_TILE];
    const bool noisy = channel->phase_noise.step_rms > 0 || channel->phase_noise.turns;
    if (noisy) {
        memset(turns, 0, n * sizeof *turns);
        stbc_phase_walk_run(&channel->phase_noise, channel->n_given, n, turns);
    }
    for (int t = 0; t < channel->config.n_tx; t++)
        stbc_oscillator_run(&channel->tx_radio[t], channel->kernels, NULL, channel->n_given, n);
    for (int r = 0; r < channel->config.n_rx; r++)
        stbc_oscillator_run(&channel->rx_radio[r], channel->kernels, noisy ? turns : NULL,
                            channel->n_given, n);
}

/* x times the radio's gain. The result is in `turned`, unless it is x itself. */
static stbc_planes turn(stbc_mimo_channel* channel, stbc_oscillator* radio, stbc_planes x, size_t n)
{
    if (radio->idle)
        return x;
    const stbc_planes out = stbc_tile_planes(&channel->turned);
    channel->kernels->multiply(x, stbc_tile_planes(&radio->gain), n, out);
    return out;
}

/* Adds what antenna t sends, over each of its taps, to the sum of each receive antenna. */
static void propagate(stbc_mimo_channel* channel, int t, const uint32_t* time, size_t n)
{
    const int64_t own = channel->tx_delay[t];
    stbc_delay_line_select(channel->line, t, n, own + channel->shortest, own + channel->longest);
    for (int p = 0; p < channel->taps->n_taps; p++) {
        stbc_planes x = {NULL, NULL};
        int64_t delay_of_x = -1;
        for (int r = 0; r < channel->config.n_rx; r++) {
            const size_t index = gain_index(channel, r, t, p);
            const stbc_cf32 held[4] = {time ? 0 : stbc_taps_gain(channel->taps, index, 0)};
            if (!time && held[0] == 0)
                continue;
            const int64_t delay = own + channel->tap_delay[p] + channel->rx_delay[r];
            if (delay != delay_of_x)
                x = turn(channel, &channel->tx_radio[t], stbc_delay_line_read(channel->line, delay),
                         n);
            delay_of_x = delay;
            channel->kernels->add_tap(time ? channel->taps->cubics[index] : held, time, x, n,
                                      stbc_tile_planes(&channel->sum[r]));
        }
    }
}

/* Writes the matrices that are due in these n samples, and returns their number. */
static size_t report_h(const stbc_mimo_channel* channel, size_t n, stbc_cf32* h)
{
    const size_t period = channel->config.h_period;
    size_t count = 0;
    for (size_t i = (period - channel->n_given % period) % period; i < n; i += period, count++) {
        for (int r = 0; r < channel->config.n_rx; r++) {
            const stbc_cf32 rx_gain =
                channel->rx_mixer[r].gain * stbc_oscillator_past(&channel->rx_radio[r], i);
            for (int t = 0; t < channel->config.n_tx; t++) {
                stbc_cf32 sum = 0;
                for (int p = 0; p < channel->taps->n_taps; p++)
                    sum += stbc_taps_gain(channel->taps, gain_index(channel, r, t, p), i);
                *h++ = rx_gain * sum * stbc_oscillator_past(&channel->tx_radio[t], i);
            }
        }
    }
    return count;
}

static void swap_iq(stbc_cf32* y, size_t n)
{
    float* parts = (float*)y;
    for (size_t i = 0; i < 2 * n; i += 2) {
        const float in_phase = parts[i];
        parts[i] = parts[i + 1];
        parts[i + 1] = in_phase;
    }
}

/* Gives n samples, which lie within a tile and within a piece of the taps. */
static void run_tile(stbc_mimo_channel* channel, size_t n, stbc_cf32* const* rx, stbc_cf32* h,
                     stbc_mimo_progress* done)
{
    const int n_tx = channel->config.n_tx, n_rx = channel->config.n_rx;
    stbc_taps* taps = channel->taps;
    uint32_t time[STBC_TILE + STBC_SLACK];
    if (taps->step)
        channel->kernels->ramp(taps->time, taps->step, n + STBC_SLACK, time);
    run_oscillators(channel, n);
    stbc_interferers_run(&channel->interferers, channel->kernels, channel->n_given, n);

    for (int r = 0; r < n_rx; r++) {
        memset(channel->sum[r].re, 0, (n + STBC_SLACK) * sizeof(float));
        memset(channel->sum[r].im, 0, (n + STBC_SLACK) * sizeof(float));
    }
    for (int t = 0; t < n_tx; t++)
        propagate(channel, t, taps->step ? time : NULL, n);
    for (int r = 0; r < n_rx; r++) {
        if (channel->noise_rms > 0)
            stbc_random_gaussian(&channel->noise_source[r], channel->n_given, n, channel->noise_rms,
                                 channel->noise);
        const stbc_planes y =
            turn(channel, &channel->rx_radio[r], stbc_tile_planes(&channel->sum[r]), n);
        stbc_interferers_add(&channel->interferers, channel->kernels, r, n, y);
        channel->kernels->receive(&channel->rx_mixer[r], y, channel->noise, n, rx[r] + done->n_out);
        if (channel->iq_swap)
            swap_iq(rx[r] + done->n_out, n);
    }
    if (h)
        done->n_h += report_h(channel, n, h + done->n_h * n_rx * n_tx);

    stbc_delay_line_advance(channel->line, n);
    stbc_taps_advance(taps, n);
    channel->n_given += n;
    done->n_out += n;
}

/* Takes input only as the output needs it. With `flushing`, silence is assumed after it. */
static stbc_mimo_progress pump(stbc_mimo_channel* channel, const stbc_cf32* const* tx, size_t n_in,
                               bool flushing, stbc_cf32* const* rx, size_t max_out, stbc_cf32* h)
{
    stbc_mimo_progress done = {0, 0, 0};
    while (done.n_out < max_out) {
        const size_t room =
            STBC_MIN(max_out - done.n_out, STBC_TILE - channel->n_given % STBC_TILE);
        const size_t ready = stbc_delay_line_ready(channel->line, flushing && done.n_in == n_in);
        if (ready) {
            const uint64_t left = stbc_taps_left(channel->taps);
            run_tile(channel, STBC_MIN(STBC_MIN(ready, room), left), rx, h, &done);
        } else if (done.n_in < n_in) {
            const size_t needed = stbc_delay_line_needed(channel->line, room);
            const size_t n = STBC_MIN(STBC_MIN(needed, STBC_MAX_PUSH), n_in - done.n_in);
            stbc_delay_line_push(channel->line, channel->tx_mixer, tx, done.n_in, n);
            done.n_in += n;
        } else {
            break;
        }
    }
    return done;
}

stbc_mimo_progress stbc_mimo_channel_run(stbc_mimo_channel* channel, const stbc_cf32* const* tx,
                                         size_t n_in, stbc_cf32* const* rx, size_t max_out,
                                         stbc_cf32* h)
{
    const stbc_mimo_progress done = pump(channel, tx, n_in, false, rx, max_out, h);
    if (done.n_in)
        channel->n_silent = tx ? 0 : channel->n_silent + done.n_in;
    return done;
}

stbc_mimo_progress stbc_mimo_channel_flush(stbc_mimo_channel* channel, bool echoes,
                                           stbc_cf32* const* rx, size_t max_out, stbc_cf32* h)
{
    const size_t tail = echoes ? channel->tail : 0;
    const size_t silence = tail - STBC_MIN(tail, channel->n_silent);
    stbc_mimo_progress done = pump(channel, NULL, silence, true, rx, max_out, h);
    channel->n_silent += done.n_in;
    done.n_in = 0;
    return done;
}

size_t stbc_mimo_channel_max_output(const stbc_mimo_channel* channel, size_t n_in)
{
    return stbc_delay_line_outputs_before(channel->line, (int64_t)(n_in + channel->tail)) + 2;
}

uint64_t stbc_mimo_channel_outputs_before(const stbc_mimo_channel* channel, int64_t ahead)
{
    return stbc_delay_line_outputs_before(channel->line, ahead);
}

/* What the two radios make of the gains from antenna t to antenna r at the next sample. */
static stbc_cf64 radio_gain(const stbc_mimo_channel* channel, int r, int t)
{
    return channel->rx_mixer[r].gain * stbc_oscillator_next(&channel->tx_radio[t], 0) *
           stbc_oscillator_next(&channel->rx_radio[r], channel->phase_noise.turns);
}

static double path_delay(const stbc_mimo_channel* channel, int r, int t, int p)
{
    return channel->config.tx[t].delay + channel->taps->delays[p] + channel->config.rx[r].delay;
}

int stbc_mimo_channel_taps(const stbc_mimo_channel* channel, stbc_cf32* gains, double* delays)
{
    for (int r = 0; r < channel->config.n_rx; r++) {
        for (int t = 0; t < channel->config.n_tx; t++) {
            const stbc_cf64 radios = radio_gain(channel, r, t);
            for (int p = 0; p < channel->taps->n_taps; p++) {
                const size_t i = gain_index(channel, r, t, p);
                if (gains)
                    gains[i] = radios * stbc_taps_gain(channel->taps, i, 0);
                if (delays)
                    delays[i] = path_delay(channel, r, t, p);
            }
        }
    }
    return channel->taps->n_taps;
}

void stbc_mimo_channel_response(const stbc_mimo_channel* channel, const double* frequencies,
                                size_t n, stbc_cf32* response)
{
    const int n_tx = channel->config.n_tx, n_links = channel->config.n_rx * n_tx;
    for (int link = 0; link < n_links; link++) {
        const int r = link / n_tx, t = link % n_tx;
        const stbc_cf64 radios = radio_gain(channel, r, t);
        for (size_t k = 0; k < n; k++) {
            const double omega = 2 * M_PI * frequencies[k] / channel->config.sample_rate;
            stbc_cf64 sum = 0;
            for (int p = 0; p < channel->taps->n_taps; p++)
                sum += stbc_taps_gain(channel->taps, gain_index(channel, r, t, p), 0) *
                       cexp(-I * omega * path_delay(channel, r, t, p));
            response[k * n_links + link] = radios * sum;
        }
    }
}

double stbc_mimo_channel_noise_var(const stbc_mimo_channel* channel)
{
    const stbc_mimo_channel_config* config = &channel->config;
    return config->signal_power * pow(10, (config->gain_db - config->snr_db) / 10) *
           (1 + pow(10, config->rx_iq_image_db / 10));
}
