/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/sync/detect.h"

#include "core/memory.h"

#define MIN_STARTS (STBC_SPAN + 16)

/* Of the energy, what must correlate: S / (S + N) at an SNR of -6 dB. */
#define MIN_CORRELATION 0.2f

/* Of the variation between pairs, what must follow the signs. Two tones that beat stay below it. */
#define MIN_AGREEMENT 0.45

/* The signed sum at a start, or 0 if the pairs do not follow the signs. */
static stbc_cf64 agreeing_sum(const stbc_correlation* c, int j)
{
    stbc_cf64 sum = 0, steady = 0;
    double variation = 0;
    for (int i = 0; i < STBC_PAIRS; i++) {
        const stbc_cf64 pair = c->re[j + STBC_STEPS * i] + I * c->im[j + STBC_STEPS * i];
        sum += stbc_pair_sign(i) * pair;
        steady += pair;
        variation += STBC_PAIRS * creal(pair * conj(pair));
    }
    return creal(sum * conj(sum)) > MIN_AGREEMENT * (variation - creal(steady * conj(steady))) ? sum
                                                                                               : 0;
}

stbc_detection stbc_detect(const stbc_detect_kernels* kernels, const stbc_frame_format* format,
                           const stbc_antennas* samples, size_t n)
{
    const size_t step = format->prefix / STBC_STEPS;
    if (n / step < MIN_STARTS + STBC_SPAN)
        return (stbc_detection){0};
    const int n_starts = (int)STBC_MIN(n / step - STBC_SPAN, STBC_MAX_STARTS);
    stbc_correlation c;
    kernels->correlate(samples, (int)step, n_starts, &c);

    /* The first start that passes may be a side lobe, so the best within a span of it is taken. */
    stbc_detection result = {.examined = n_starts * step};
    float threshold = MIN_CORRELATION * MIN_CORRELATION;
    for (int j = 0, end = n_starts; j < end; j++) {
        const stbc_cf64 sum = c.score[j] > threshold ? agreeing_sum(&c, j) : 0;
        if (sum == 0)
            continue;
        if (!result.found && j + STBC_SPAN > n_starts)
            return (stbc_detection){.examined = j * step};
        end = result.found ? end : j + STBC_SPAN;
        threshold = c.score[j];
        result = (stbc_detection){true, j * step, carg(sum) * 2 / M_PI, end * step, {{0}, {0}}};
    }
    return result;
}
