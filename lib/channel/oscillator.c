/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/oscillator.h"

#include <complex.h>
#include <math.h>

/* In 2^-64 turns. */
static uint64_t to_fixed(double turns)
{
    return (uint64_t)llround(remainder(turns, 1) * 0x1p63) * 2;
}

void stbc_phase_walk_set(stbc_phase_walk* walk, double linewidth)
{
    /* A step has a variance of 2 pi linewidth, in radians. */
    walk->step_rms = (float)(sqrt(linewidth / M_PI) * 0x1p32);
}

void stbc_phase_walk_run(stbc_phase_walk* walk, uint64_t first, size_t n, uint32_t* turns)
{
    uint32_t now = walk->turns;
    if (walk->step_rms == 0) {
        for (size_t i = 0; now && i < n; i++)
            turns[i] += now;
        return;
    }
    /* A complex draw gives two steps. */
    union {
        stbc_cf32 draws[STBC_TILE / 2 + 1];
        float steps[STBC_TILE + 2];
    } noise;
    const size_t odd = first % 2;
    stbc_random_gaussian(&walk->source, first / 2, (odd + n + 1) / 2, walk->step_rms, noise.draws);
    for (size_t i = 0; i < n; i++) {
        turns[i] += now;
        now += (uint32_t)(int64_t)noise.steps[odd + i];
    }
    walk->turns = now;
}

void stbc_oscillator_set(stbc_oscillator* oscillator, const stbc_antenna* antenna, double frequency,
                         double linewidth)
{
    oscillator->amplitude = (float)pow(10, antenna->gain_db / 20);
    oscillator->offset = to_fixed(antenna->phase / (2 * M_PI));
    oscillator->step = to_fixed(frequency);
    stbc_phase_walk_set(&oscillator->walk, linewidth);
}

void stbc_oscillator_run(stbc_oscillator* oscillator, const stbc_mimo_kernels* kernels,
                         const uint32_t* shared, uint64_t first, size_t n)
{
    const uint64_t start = oscillator->turns + oscillator->offset;
    oscillator->idle = !shared && !start && !oscillator->step && oscillator->amplitude == 1 &&
                       !oscillator->walk.turns && oscillator->walk.step_rms == 0;
    if (oscillator->idle)
        return;
    uint32_t turns[STBC_TILE + STBC_SLACK];
    kernels->ramp(start, oscillator->step, n + STBC_SLACK, turns);
    stbc_phase_walk_run(&oscillator->walk, first, n, turns);
    for (size_t i = 0; shared && i < n; i++)
        turns[i] += shared[i];
    kernels->phasor(turns, oscillator->amplitude, n, stbc_tile_planes(&oscillator->gain));
    oscillator->turns += n * oscillator->step;
}

stbc_cf32 stbc_oscillator_past(const stbc_oscillator* oscillator, size_t i)
{
    return oscillator->idle ? 1 : oscillator->gain.re[i] + I * oscillator->gain.im[i];
}

stbc_cf64 stbc_oscillator_next(const stbc_oscillator* oscillator, uint32_t shared)
{
    const uint32_t turns = (uint32_t)((oscillator->turns + oscillator->offset) >> 32) +
                           oscillator->walk.turns + shared;
    return oscillator->amplitude * cexp(I * (M_PI * 0x1p-31 * turns));
}
