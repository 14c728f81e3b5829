/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Two interferers at the receiver: a steady tone, and bursts. Each is one waveform that reaches
 * the antennas with gains of its own. */
#ifndef STBC_CHANNEL_INTERFERENCE_H
#define STBC_CHANNEL_INTERFERENCE_H

#include "channel/oscillator.h"

typedef struct {
    stbc_oscillator tone; /* private, as is `burst`: the waveforms of the last run */
    stbc_tile burst;

    stbc_interference settings;
    const stbc_cf32* samples; /* [n_samples] with a mean power of 1, or NULL for white noise */
    size_t n_samples;

    /* The rest is private. */
    stbc_random source, noise;
    uint64_t n_draws, first_sample;
    stbc_cf32 tone_direction[STBC_MAX_RX], burst_direction[STBC_MAX_RX];
    stbc_cf32 tone_gain[STBC_MAX_RX], burst_gain[STBC_MAX_RX];
    bool tone_on, burst_on; /* in the last run */
} stbc_interferers;

/* Both are off at first. */
void stbc_interferers_init(stbc_interferers* self, const stbc_random* source,
                           const stbc_mimo_channel_config* config);

/* Takes up a change in `settings` or `config`. */
void stbc_interferers_configure(stbc_interferers* self, const stbc_mimo_channel_config* config);
void stbc_interferers_redraw(stbc_interferers* self, const stbc_mimo_channel_config* config);

/* Makes the waveforms for output samples `first` to first + n - 1, for n <= STBC_TILE. */
void stbc_interferers_run(stbc_interferers* self, const stbc_mimo_kernels* kernels, uint64_t first,
                          size_t n);

/* Adds those n samples to y, as antenna r hears them. */
void stbc_interferers_add(stbc_interferers* self, const stbc_mimo_kernels* kernels, int r, size_t n,
                          stbc_planes y);

bool stbc_interference_valid(const stbc_interference* settings, stbc_error* error);

/* A copy of n > 0 samples with a mean power of 1, to be released with stbc_free(). */
stbc_cf32* stbc_normalised_copy(const stbc_cf32* samples, size_t n, stbc_error* error);

#endif
