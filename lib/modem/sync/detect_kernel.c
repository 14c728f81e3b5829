/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A lane is a step. */
#include "modem/sync/detect_kernel.h"

#include "core/memory.h"
#include "core/transpose.h"

#define MAX_STEP (STBC_MAX_FFT / 4 / STBC_STEPS)

static void sum_steps(const stbc_antennas* samples, int step, int n_steps, stbc_correlation* c)
{
    /* Zeros follow the last step, as far as the later stages read for their spare lanes. */
    for (int j = 0; j < n_steps + 2 * LANES + 2; j += LANES) {
        const int count = STBC_MIN(n_steps - j, LANES);
        vf re = {0}, im = {0}, energy = {0};
        for (int r = 0; r < samples->n_rx && count > 0; r++) {
            const float* early = (const float*)(samples->x[r] + j * step);
            vf a[2 * MAX_STEP], b[2 * MAX_STEP];
            v_load_records(early, 2 * (size_t)step, 2 * step, count, a);
            v_load_records(early + 2 * STBC_STEPS * step, 2 * (size_t)step, 2 * step, count, b);
            for (int n = 0; n < 2 * step; n += 2) {
                re += a[n] * b[n] + a[n + 1] * b[n + 1];
                im += a[n] * b[n + 1] - a[n + 1] * b[n];
                energy += a[n] * a[n] + a[n + 1] * a[n + 1] + b[n] * b[n] + b[n + 1] * b[n + 1];
            }
        }
        v_store(c->re + j, re);
        v_store(c->im + j, im);
        v_store(c->energy + j, energy / 2);
    }
}

static void sum_segments(float* x, int n)
{
    for (int j = 0; j < n + LANES - 1; j += LANES)
        v_store(x + j,
                (v_load(x + j) + v_load(x + j + 1)) + (v_load(x + j + 2) + v_load(x + j + 3)));
}

/* The correlation is measured against the stronger half of the window, so that the edge of a burst
 * does not count; and mostly against what is not steady, so that DC does not mask. */
static void score_starts(int n_starts, stbc_correlation* c)
{
    for (int j = 0; j < n_starts; j += LANES) {
        vf re = {0}, im = {0}, steady_re = {0}, steady_im = {0}, half[2] = {{0}};
        STBC_UNROLL
        for (int i = 0; i < STBC_PAIRS; i++) {
            const int at = j + STBC_STEPS * i;
            re += stbc_pair_sign(i) * v_load(c->re + at);
            im += stbc_pair_sign(i) * v_load(c->im + at);
            steady_re += v_load(c->re + at);
            steady_im += v_load(c->im + at);
            half[2 * i / STBC_PAIRS] += v_load(c->energy + at);
        }
        const vf unit = 1 / (2 * v_max(half[0], half[1]) + 1e-36f);
        re *= unit;
        im *= unit;
        steady_re *= unit;
        steady_im *= unit;
        const vf varying = 1 - 0.8f * v_sqrt(steady_re * steady_re + steady_im * steady_im);
        v_store(c->score + j, (re * re + im * im) / (varying * varying));
    }
}

static void correlate(const stbc_antennas* samples, int step, int n_starts, stbc_correlation* c)
{
    const int n_steps = n_starts + STBC_SPAN - STBC_STEPS;
    sum_steps(samples, step, n_steps, c);
    sum_segments(c->re, n_steps - 3);
    sum_segments(c->im, n_steps - 3);
    sum_segments(c->energy, n_steps - 3);
    score_starts(n_starts, c);
}

const stbc_detect_kernels STBC_KERNEL(stbc_detect_kernel) = {correlate};
