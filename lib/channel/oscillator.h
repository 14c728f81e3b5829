/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The complex gain of one antenna's radio: an amplitude, and a phase that turns and wanders.
 * Phases are integers, so that they wrap by themselves and their sums are exact. */
#ifndef STBC_CHANNEL_OSCILLATOR_H
#define STBC_CHANNEL_OSCILLATOR_H

#include <stbc/mimo_channel.h>

#include "channel/mimo_kernels.h"
#include "channel/random.h"

/* Wiener phase noise. */
typedef struct {
    stbc_random source;
    float step_rms; /* of the real part of a draw, times sqrt(2), in 2^-32 turns */
    uint32_t turns; /* at the next sample */
} stbc_phase_walk;

typedef struct {
    stbc_tile gain;       /* over the last run, unless it is idle */
    bool idle;            /* the gain was 1 throughout */
    uint64_t turns, step; /* in 2^-64 turns */
    uint64_t offset;
    float amplitude;
    stbc_phase_walk walk;
} stbc_oscillator;

/* The 3 dB linewidth, in cycles per sample. */
void stbc_phase_walk_set(stbc_phase_walk* walk, double linewidth);

/* Adds the phases of samples `first` to first + n - 1 to `turns`, for n <= STBC_TILE. */
void stbc_phase_walk_run(stbc_phase_walk* walk, uint64_t first, size_t n, uint32_t* turns);

/* `frequency` is in cycles per sample, and stands in for the antenna's drift. */
void stbc_oscillator_set(stbc_oscillator* oscillator, const stbc_antenna* antenna, double frequency,
                         double linewidth);

/* Sets `gain` and `idle` for the same samples. Unless NULL, `shared` adds to their phases. */
void stbc_oscillator_run(stbc_oscillator* oscillator, const stbc_mimo_kernels* kernels,
                         const uint32_t* shared, uint64_t first, size_t n);

/* The gain at sample i of the last run, and that at the next sample. */
stbc_cf32 stbc_oscillator_past(const stbc_oscillator* oscillator, size_t i);
stbc_cf64 stbc_oscillator_next(const stbc_oscillator* oscillator, uint32_t shared);

#endif
