/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/taps.h"

#include <complex.h>
#include <math.h>
#include <string.h>

#include "channel/correlation.h"
#include "core/error.h"
#include "core/memory.h"

static stbc_taps* allocate(const stbc_mimo_channel_config* config, int n_taps, stbc_error* error)
{
    const size_t n_gains = (size_t)config->n_rx * config->n_tx * n_taps;
    stbc_taps* taps = stbc_alloc(1, sizeof *taps + 2 * n_gains * sizeof *taps->cubics, error);
    if (taps) {
        taps->config = config;
        taps->n_taps = n_taps;
        taps->n_gains = n_gains;
        taps->cubics = (void*)(taps + 1);
        taps->knots = taps->cubics + n_gains;
    }
    return taps;
}

void stbc_taps_destroy(stbc_taps* taps)
{
    if (taps) {
        stbc_free(taps->jakes);
        stbc_free(taps->borrowed ? NULL : taps->snapshots);
    }
    stbc_free(taps);
}

static void take_knot(stbc_taps* taps)
{
    const stbc_cf32* knot = stbc_jakes_next(taps->jakes);
    for (size_t i = 0; i < taps->n_gains; i++) {
        stbc_cf32* k = taps->knots[i];
        memmove(k, k + 1, 3 * sizeof *k);
        k[3] = knot[i];
    }
}

static void draw(stbc_taps* taps)
{
    const stbc_random source = stbc_random_fork(&taps->source, taps->n_draws++);
    stbc_jakes_start(taps->jakes, &source);
    for (int k = 0; k < 4; k++)
        take_knot(taps);
    taps->time = 0;
}

stbc_taps* stbc_taps_model(const stbc_mimo_channel_config* config, int n_taps,
                           const stbc_random* source, const stbc_jakes* like, stbc_error* error)
{
    stbc_taps* taps = allocate(config, n_taps, error);
    if (taps)
        taps->jakes = stbc_jakes_create(taps->n_gains, like, error);
    if (!taps || !taps->jakes) {
        stbc_taps_destroy(taps);
        return NULL;
    }
    taps->source = *source;
    draw(taps);
    return taps;
}

stbc_taps* stbc_taps_replay(const stbc_mimo_channel_config* config, const stbc_cf32* snapshots,
                            size_t n_snapshots, int n_taps, stbc_error* error)
{
    if (!stbc_in_range("the number of replayed taps", n_taps, 1, STBC_MAX_REPLAY_TAPS, error))
        return NULL;
    stbc_taps* taps = allocate(config, n_taps, error);
    if (taps)
        taps->snapshots = stbc_alloc(n_snapshots, taps->n_gains * sizeof *snapshots, error);
    if (!taps || !taps->snapshots) {
        stbc_taps_destroy(taps);
        return NULL;
    }
    for (size_t i = 0; i < n_snapshots * taps->n_gains; i++) {
        taps->snapshots[i] = snapshots[i];
        if (!isfinite(crealf(snapshots[i])) || !isfinite(cimagf(snapshots[i]))) {
            stbc_fail(error, STBC_ERROR_ARGUMENT, "snapshot %zu has a tap that is not finite",
                      i / taps->n_gains);
            stbc_taps_destroy(taps);
            return NULL;
        }
    }
    taps->n_snapshots = n_snapshots;
    for (int p = 0; p < n_taps; p++)
        taps->delays[p] = p;
    return taps;
}

stbc_taps* stbc_taps_borrow(const stbc_mimo_channel_config* config, const stbc_taps* owner,
                            uint64_t snapshot, stbc_error* error)
{
    stbc_taps* taps = allocate(config, owner->n_taps, error);
    if (taps) {
        taps->borrowed = true;
        taps->snapshots = owner->snapshots;
        taps->n_snapshots = owner->n_snapshots;
        taps->snapshot = snapshot % owner->n_snapshots;
        memcpy(taps->delays, owner->delays, sizeof taps->delays);
    }
    return taps;
}

/* Gives the `count` antennas that lie `stride` gains apart the correlation rho^|i - j|. */
static void correlate(stbc_taps* taps, size_t stride, size_t count, double rho)
{
    stbc_correlate((stbc_cf32*)taps->cubics, 4 * taps->n_gains, 4 * stride, count, rho);
}

static void add_line_of_sight(stbc_taps* taps)
{
    const double share = 1 / (1 + taps->config->k_factor);
    const float scatter = (float)sqrt(share);
    for (int k = 0; k < 4; k++) {
        const double turns = taps->los_turns + (k - 1) * taps->los_step;
        const stbc_cf32 direct = sqrt(1 - share) * cexp(2 * M_PI * I * turns);
        for (size_t i = 0, link = 0; i < taps->n_gains; i += taps->n_taps, link++)
            taps->cubics[i][k] = scatter * taps->cubics[i][k] + direct * taps->fixed[link];
    }
}

/* Replaces the values at u = -1, 0, 1 and 2 with `scale` times the cubic through them. */
static void fit_cubic(stbc_cf32 c[4], float scale)
{
    const stbc_cf32 square = 0.5f * (c[0] + c[2]) - c[1];
    const stbc_cf32 cube = (1.0f / 6) * (c[3] - c[0]) + 0.5f * (c[1] - c[2]);
    const stbc_cf32 slope = c[2] - c[1] - square - cube;
    c[0] = scale * c[1];
    c[1] = scale * slope;
    c[2] = scale * square;
    c[3] = scale * cube;
}

static void shape_model(stbc_taps* taps)
{
    const stbc_mimo_channel_config* config = taps->config;
    const size_t n_taps = taps->n_taps;
    if (config->fading == STBC_FADING_RAYLEIGH) {
        memcpy(taps->cubics, taps->knots, taps->n_gains * sizeof *taps->knots);
        correlate(taps, n_taps, config->n_tx, config->tx_correlation);
        correlate(taps, n_taps * config->n_tx, config->n_rx, config->rx_correlation);
        if (config->k_factor > 0)
            add_line_of_sight(taps);
    } else {
        for (size_t i = 0; i < 4 * taps->n_gains; i++)
            taps->cubics[i / 4][i % 4] = taps->fixed[i / 4 / n_taps];
    }
    for (size_t i = 0; i < taps->n_gains; i += n_taps)
        for (size_t p = 0; p < n_taps; p++)
            fit_cubic(taps->cubics[i + p], (float)taps->amplitudes[p]);
}

static void shape_replay(stbc_taps* taps)
{
    const size_t n = taps->n_gains;
    const stbc_cf32* now = taps->snapshots + taps->snapshot * n;
    const stbc_cf32* next = taps->snapshots + (taps->snapshot + 1) % taps->n_snapshots * n;
    for (size_t i = 0; i < n; i++) {
        taps->cubics[i][0] = now[i];
        taps->cubics[i][1] = taps->step ? next[i] - now[i] : 0;
    }
    taps->time = taps->age * taps->step;
}

static stbc_cf32 fixed_gain(const stbc_mimo_channel_config* config, int r, int t)
{
    const int fewer = STBC_MIN(config->n_tx, config->n_rx);
    if (config->fading == STBC_FADING_NONE)
        return r % fewer == t % fewer;
    if (config->fading == STBC_FADING_ORTHOGONAL)
        return cexp(-2 * M_PI * I * r * t / STBC_MAX(config->n_tx, config->n_rx));
    return cexp(-M_PI * I * (r * sin(config->los_rx_angle) + t * sin(config->los_tx_angle)));
}

static void configure_model(stbc_taps* taps)
{
    const stbc_mimo_channel_config* config = taps->config;
    double total = 0;
    for (int p = 0; p < taps->n_taps; p++)
        total += pow(10, config->tap_gains_db[p] / 10);
    for (int p = 0; p < taps->n_taps; p++) {
        taps->amplitudes[p] = sqrt(pow(10, config->tap_gains_db[p] / 10) / total);
        taps->delays[p] = config->tap_delays[p];
    }
    for (int link = 0; link < config->n_rx * config->n_tx; link++)
        taps->fixed[link] = fixed_gain(config, link / config->n_tx, link % config->n_tx);

    const double doppler = config->fading == STBC_FADING_RAYLEIGH ? config->doppler : 0;
    taps->step = (uint64_t)(doppler / config->sample_rate * STBC_KNOTS_PER_PERIOD * 0x1p64);
    /* The line of sight keeps its phase at the present u. */
    const double los_step = config->los_doppler / STBC_KNOTS_PER_PERIOD;
    taps->los_turns += (taps->los_step - los_step) * (double)taps->time * 0x1p-64;
    taps->los_step = los_step;
    shape_model(taps);
}

void stbc_taps_configure(stbc_taps* taps)
{
    if (!taps->snapshots) {
        configure_model(taps);
        return;
    }
    const uint64_t period = taps->config->replay_period;
    const uint64_t step = period && taps->config->replay_interpolate ? UINT64_MAX / period : 0;
    if (step && taps->step && step != taps->step)
        taps->age = taps->time / step;
    taps->age = period ? STBC_MIN(taps->age, period - 1) : 0;
    taps->step = step;
    shape_replay(taps);
}

void stbc_taps_redraw(stbc_taps* taps)
{
    if (taps->snapshots) {
        taps->snapshot = (taps->snapshot + 1) % taps->n_snapshots;
        taps->age = 0;
        shape_replay(taps);
    } else {
        draw(taps);
        shape_model(taps);
    }
}

uint64_t stbc_taps_left(const stbc_taps* taps)
{
    if (taps->snapshots && taps->config->replay_period)
        return taps->config->replay_period - taps->age;
    return taps->step > 1 ? ~taps->time / taps->step + 1 : UINT64_MAX;
}

void stbc_taps_advance(stbc_taps* taps, size_t n)
{
    const bool ends = n == stbc_taps_left(taps);
    taps->time += n * taps->step;
    if (taps->snapshots) {
        taps->age += taps->config->replay_period ? n : 0;
        if (ends)
            stbc_taps_redraw(taps);
    } else if (ends) {
        take_knot(taps);
        taps->los_turns = fmod(taps->los_turns + taps->los_step, 1);
        shape_model(taps);
    }
}
