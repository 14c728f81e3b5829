/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A lane is a step. */
#include "modem/sync/detect_kernel.h"

#include "core/memory.h"
#include "core/transpose.h"

#define MIN_STEP 4
#define MAX_STEP (STBC_MAX_FFT / 4 / STBC_STEPS)

/* part[2 n][j] and part[2 n + 1][j] are sample n of step j, and `sum` has those of all n. */
typedef struct {
    _Alignas(STBC_ALIGNMENT) float part[2 * MAX_STEP][STBC_SUMS];
    float sum[2][STBC_SUMS];
} steps;

/* Zeros follow the last step, as far as the next stage reads for its spare lanes. */
STBC_INLINE void split_steps(const stbc_cf32* x, int step, int n_steps, steps* s)
{
    for (int j = 0; j < n_steps + LANES; j += LANES) {
        vf part[2 * MAX_STEP], re = {0}, im = {0};
        const int first = STBC_MIN(j, n_steps);
        v_load_records((const float*)(x + first * step), 2 * (size_t)step, 2 * step,
                       STBC_MIN(n_steps - first, LANES), part);
        for (int n = 0; n < 2 * step; n += 2) {
            v_store(s->part[n] + j, part[n]);
            v_store(s->part[n + 1] + j, part[n + 1]);
            re += part[n];
            im += part[n + 1];
        }
        v_store(s->sum[0] + j, re);
        v_store(s->sum[1] + j, im);
    }
}

STBC_INLINE vf local_mean(const float* sum, int step)
{
    vf total = {0};
    STBC_UNROLL
    for (int i = 0; i < STBC_DC_STEPS; i++)
        total += v_load(sum + i);
    return total * (1 / (float)(STBC_DC_STEPS * step));
}

/* DC goes before anything is multiplied, or its square would round the signal away. Zeros follow
 * here too. */
STBC_INLINE void sum_steps(const steps* s, int step, int n_steps, stbc_correlation* c)
{
    for (int j = 0; j < n_steps + 2 * LANES + 2; j += LANES) {
        vf re = {0}, im = {0}, early = {0}, late = {0};
        if (j < n_steps) {
            const vf dc_re = local_mean(s->sum[0] + j, step),
                     dc_im = local_mean(s->sum[1] + j, step);
            for (int n = 0; n < 2 * step; n += 2) {
                const vf a_re = v_load(s->part[n] + j) - dc_re,
                         a_im = v_load(s->part[n + 1] + j) - dc_im,
                         b_re = v_load(s->part[n] + j + STBC_STEPS) - dc_re,
                         b_im = v_load(s->part[n + 1] + j + STBC_STEPS) - dc_im;
                re += a_re * b_re + a_im * b_im;
                im += a_re * b_im - a_im * b_re;
                early += a_re * a_re + a_im * a_im;
                late += b_re * b_re + b_im * b_im;
            }
        }
        v_store(c->re + j, re);
        v_store(c->im + j, im);
        v_store(c->energy + j, (early + late) / 2);
    }
}

static void sum_segments(float* x, int n)
{
    for (int j = 0; j < n + LANES - 1; j += LANES)
        v_store(x + j,
                (v_load(x + j) + v_load(x + j + 1)) + (v_load(x + j + 2) + v_load(x + j + 3)));
}

/* The correlation is measured against the stronger half of the window, so that the edge of a burst
 * does not count; and mostly against what is not steady, so that a tone does not mask. */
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
        vf squares = {0};
        STBC_UNROLL
        for (int i = 0; i < STBC_PAIRS; i++) {
            const vf pair_re = unit * v_load(c->re + j + STBC_STEPS * i),
                     pair_im = unit * v_load(c->im + j + STBC_STEPS * i);
            squares += pair_re * pair_re + pair_im * pair_im;
        }
        const vf steady = steady_re * steady_re + steady_im * steady_im,
                 varying = 1 - 0.8f * v_sqrt(steady), scale = 1 / (varying * varying);
        v_store(c->score + j, (re * re + im * im) * scale);
        v_store(c->variation + j, (STBC_PAIRS * squares - steady) * scale);
    }
}

STBC_INLINE void sum_pairs(const stbc_cf32* x, int step, int n_steps, stbc_correlation* c)
{
    steps s;
    split_steps(x, step, n_steps + STBC_DC_STEPS, &s);
    sum_steps(&s, step, n_steps, c);
}

static void correlate(const stbc_cf32* x, int step, int n_starts, stbc_correlation* c)
{
    const int n_steps = n_starts + STBC_SPAN - STBC_STEPS;
    if (step == MIN_STEP) /* as a constant, which keeps so short a step in registers */
        sum_pairs(x, MIN_STEP, n_steps, c);
    else
        sum_pairs(x, step, n_steps, c);
    sum_segments(c->re, n_steps - 3);
    sum_segments(c->im, n_steps - 3);
    sum_segments(c->energy, n_steps - 3);
    score_starts(n_starts, c);
}

const stbc_detect_kernels STBC_KERNEL(stbc_detect_kernel) = {correlate};
