/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "harness.h"
#include "modem/sync/detect_kernel.h"

/* Weak noise and DC, with a preamble from step `start` on. */
static const stbc_cf32* noisy_preamble(int n_steps, int step, int start)
{
    stbc_cf32* x = random_samples(n_steps * step);
    const stbc_cf32 dc = random_sample();
    for (int i = 0; i < n_steps * step; i++)
        x[i] = (x[i] + dc) / 4;
    const int segment = STBC_STEPS * step;
    for (int i = 0; i < segment; i++) {
        const stbc_cf32 value = random_sample();
        for (int s = 0; s < STBC_SEGMENTS; s++)
            x[start * step + s * segment + i] += (float)stbc_segment_sign[s] * value;
    }
    return x;
}

static void correlate(int step, int n_starts)
{
    const int start = random_below(n_starts);
    const stbc_cf32* x = noisy_preamble(n_starts + STBC_READ_STEPS, step, start);
    stbc_correlation* c = output_array(sizeof *c / sizeof(float), sizeof(float));
    KERNEL(stbc_detect_kernel, correlate)(x, step, n_starts, c);

    const int n_sums = n_starts + STBC_STEPS * (STBC_PAIRS - 1);
    const double tolerance = 1e-6 * STBC_STEPS * step; /* by the terms of a sum */
    EXPECT_NEAR(c->re, n_sums, tolerance);
    EXPECT_NEAR(c->im, n_sums, tolerance);
    EXPECT_NEAR(c->energy, n_sums, tolerance);
    EXPECT_NEAR(c->score, n_starts, 1e-5);
    EXPECT_NEAR(c->variation, n_starts, 1e-5);
    EXPECT(c->score[start] > 0.3f);
}

CHECK(correlate)
{
    for (int fft_size = 64; fft_size <= STBC_MAX_FFT; fft_size *= 2) {
        FOR_EACH_LENGTH (n, STBC_MAX_STARTS) {
            if (n == 0 || (n > 65 && n < STBC_MAX_STARTS - 1))
                continue;
            FOR_EACH_LEVEL ("FFT size %d, %zu starts", fft_size, n)
                correlate(fft_size / 4 / STBC_STEPS, (int)n);
        }
    }
}
