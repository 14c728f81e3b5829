/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/interference.h"

#include <complex.h>
#include <math.h>

#include "core/error.h"
#include "core/memory.h"

#define MAX_LEVEL_DB 100
#define MAX_SAMPLES 1e15

/* What the source is forked for. */
enum { NOISE, TONE_DIRECTION, BURST_DIRECTION, FIRST_SAMPLE };

static double power(stbc_cf64 z) { return creal(z) * creal(z) + cimag(z) * cimag(z); }

static stbc_random source_for(const stbc_interferers* self, int purpose)
{
    const stbc_random source = stbc_random_fork(&self->source, purpose);
    return stbc_random_fork(&source, self->n_draws);
}

/* All directions are equally likely, and the mean power of the antennas is 1. */
static void draw_direction(stbc_random source, int n_rx, stbc_cf32* direction)
{
    stbc_random_gaussian(&source, 0, n_rx, 1, direction);
    double sum = 1e-30;
    for (int r = 0; r < n_rx; r++)
        sum += power(direction[r]);
    for (int r = 0; r < n_rx; r++)
        direction[r] *= (float)sqrt(n_rx / sum);
}

void stbc_interferers_init(stbc_interferers* self, const stbc_random* source,
                           const stbc_mimo_channel_config* config)
{
    self->settings = (stbc_interference){.tone_db = -INFINITY, .burst_db = -INFINITY};
    self->source = *source;
    self->noise = source_for(self, NOISE);
    stbc_interferers_redraw(self, config);
}

void stbc_interferers_redraw(stbc_interferers* self, const stbc_mimo_channel_config* config)
{
    draw_direction(source_for(self, TONE_DIRECTION), config->n_rx, self->tone_direction);
    draw_direction(source_for(self, BURST_DIRECTION), config->n_rx, self->burst_direction);
    const stbc_random source = source_for(self, FIRST_SAMPLE);
    uint32_t word = 0;
    stbc_random_words(&source, 0, 1, &word);
    self->first_sample = word;
    self->n_draws++;
    stbc_interferers_configure(self, config);
}

void stbc_interferers_configure(stbc_interferers* self, const stbc_mimo_channel_config* config)
{
    const stbc_interference* settings = &self->settings;
    for (int r = 0; r < config->n_rx; r++) {
        const double unit = sqrt(config->signal_power) * pow(10, config->rx[r].gain_db / 20);
        self->tone_gain[r] =
            self->tone_direction[r] * (float)(unit * pow(10, settings->tone_db / 20));
        self->burst_gain[r] =
            self->burst_direction[r] * (float)(unit * pow(10, settings->burst_db / 20));
    }
    /* A phase other than 0 keeps the oscillator from idling at frequency 0. */
    stbc_oscillator_set(&self->tone, &(stbc_antenna){.phase = M_PI},
                        settings->tone_frequency / config->sample_rate, 0);
}

/* Whether a burst is on at output sample m, and for how many samples that stays so. */
static bool burst_is_on(const stbc_interference* settings, uint64_t m, uint64_t* stays)
{
    const uint64_t start = settings->burst_start, length = settings->burst_length,
                   period = settings->burst_period;
    if (m < start) {
        *stays = start - m;
        return false;
    }
    const uint64_t age = period ? (m - start) % period : m - start;
    *stays = age < length ? length - age : period ? period - age : UINT64_MAX;
    return age < length;
}

static void run_bursts(stbc_interferers* self, uint64_t first, size_t n)
{
    stbc_cf32 wave[STBC_TILE] = {0};
    for (size_t i = 0, count = 0; i < n; i += count) {
        uint64_t stays = 0;
        const bool on = burst_is_on(&self->settings, first + i, &stays);
        count = STBC_MIN(stays, n - i);
        if (!on)
            continue;
        self->burst_on = true;
        if (!self->samples)
            stbc_random_gaussian(&self->noise, first + i, count, 1, wave + i);
        for (size_t j = i; self->samples && j < i + count; j++)
            wave[j] = self->samples[(self->first_sample + first + j) % self->n_samples];
    }
    for (size_t i = 0; self->burst_on && i < n; i++) {
        self->burst.re[i] = crealf(wave[i]);
        self->burst.im[i] = cimagf(wave[i]);
    }
}

void stbc_interferers_run(stbc_interferers* self, const stbc_mimo_kernels* kernels, uint64_t first,
                          size_t n)
{
    self->tone_on = self->settings.tone_db > -INFINITY;
    if (self->tone_on)
        stbc_oscillator_run(&self->tone, kernels, NULL, first, n);
    self->burst_on = false;
    if (self->settings.burst_db > -INFINITY)
        run_bursts(self, first, n);
}

void stbc_interferers_add(stbc_interferers* self, const stbc_mimo_kernels* kernels, int r, size_t n,
                          stbc_planes y)
{
    if (self->tone_on) {
        const stbc_cf32 gain[4] = {self->tone_gain[r]};
        kernels->add_tap(gain, NULL, stbc_tile_planes(&self->tone.gain), n, y);
    }
    if (self->burst_on) {
        const stbc_cf32 gain[4] = {self->burst_gain[r]};
        kernels->add_tap(gain, NULL, stbc_tile_planes(&self->burst), n, y);
    }
}

bool stbc_interference_valid(const stbc_interference* settings, stbc_error* error)
{
    const bool bursts = settings->burst_db > -INFINITY;
    return stbc_in_range("tone_db", settings->tone_db, -INFINITY, MAX_LEVEL_DB, error) &&
           stbc_in_range("burst_db", settings->burst_db, -INFINITY, MAX_LEVEL_DB, error) &&
           stbc_in_range("burst_length", (double)settings->burst_length, bursts, MAX_SAMPLES,
                         error) &&
           stbc_in_range("burst_period", (double)settings->burst_period, 0, MAX_SAMPLES, error) &&
           stbc_in_range("burst_start", (double)settings->burst_start, 0, MAX_SAMPLES, error);
}

stbc_cf32* stbc_normalised_copy(const stbc_cf32* samples, size_t n, stbc_error* error)
{
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += power(samples[i]);
    if (!isfinite(sum) || sum == 0) {
        stbc_fail(error, STBC_ERROR_ARGUMENT, "burst_samples must be finite, and not all zero");
        return NULL;
    }
    const double scale = sqrt((double)n / sum);
    stbc_cf32* copy = stbc_alloc(n, sizeof *copy, error);
    for (size_t i = 0; copy && i < n; i++)
        copy[i] = (stbc_cf32)(samples[i] * scale);
    return copy;
}
