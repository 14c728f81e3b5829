/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/detect.h"

#include "core/memory.h"
#include "modem/ofdm.h"

/* Starts are tried in steps of a quarter segment. */
#define STEPS 4
#define PAIRS (STBC_SEGMENTS - 1)
#define SPAN (STEPS * STBC_SEGMENTS) /* a preamble's steps; its side lobes come within as many */
#define MIN_STARTS (SPAN + 16)
#define MAX_STARTS 256

/* Of the energy, what must correlate: S / (S + N) at an SNR of -6 dB. */
#define MIN_CORRELATION 0.2f

/* Of the variation between pairs, what must follow the signs. Two tones that beat stay below it. */
#define MIN_AGREEMENT 0.45

/* Sums over one step at first, then over one segment. */
typedef struct {
    float re[MAX_STARTS + SPAN], im[MAX_STARTS + SPAN]; /* conj(x[n]) x[n + segment] */
    float energy[MAX_STARTS + SPAN];                    /* (|x[n]|^2 + |x[n + segment]|^2) / 2 */
} sums;

static void correlate(const stbc_antennas* samples, int step, int n_steps, sums* s)
{
    for (int j = 0; j < n_steps; j++) {
        float direct[4] = {0}, crossed[4] = {0}, energy[4] = {0};
        for (int r = 0; r < samples->n_rx; r++) {
            const float *a = (const float*)(samples->x[r] + j * step), *b = a + 2 * STEPS * step;
            for (int n = 0; n < 2 * step; n += 4) {
                for (int i = 0; i < 4; i++) {
                    direct[i] += a[n + i] * b[n + i];
                    crossed[i] += a[n + i] * b[n + (i ^ 1)];
                    energy[i] += a[n + i] * a[n + i] + b[n + i] * b[n + i];
                }
            }
        }
        s->re[j] = direct[0] + direct[1] + direct[2] + direct[3];
        s->im[j] = crossed[0] - crossed[1] + crossed[2] - crossed[3];
        s->energy[j] = (energy[0] + energy[1] + energy[2] + energy[3]) / 2;
    }
    for (int j = 0; j + STEPS <= n_steps; j++) {
        s->re[j] += s->re[j + 1] + s->re[j + 2] + s->re[j + 3];
        s->im[j] += s->im[j + 1] + s->im[j + 2] + s->im[j + 3];
        s->energy[j] += s->energy[j + 1] + s->energy[j + 2] + s->energy[j + 3];
    }
}

static float pair_sign(int i) { return (float)(stbc_segment_sign[i] * stbc_segment_sign[i + 1]); }

/* The squared correlation of each start. It is measured against the stronger half of the window, so
 * that the edge of a burst does not count; and against what is not steady, so that DC does not
 * mask. */
static void score_starts(const sums* s, int n_starts, float* score)
{
    float sign[PAIRS];
    for (int i = 0; i < PAIRS; i++)
        sign[i] = pair_sign(i);
    for (int j = 0; j < n_starts; j++) {
        float re = 0, im = 0, steady_re = 0, steady_im = 0, early = 0, late = 0;
        for (int i = 0; i < PAIRS; i++) {
            const int at = j + STEPS * i;
            re += sign[i] * s->re[at];
            im += sign[i] * s->im[at];
            steady_re += s->re[at];
            steady_im += s->im[at];
            early += i < PAIRS / 2 ? s->energy[at] : 0;
            late += i < PAIRS / 2 ? 0 : s->energy[at];
        }
        const float unit = 1 / (early + late + fabsf(early - late) + 1e-36f);
        const float varying = 1.01f - sqrtf(stbc_power(steady_re * unit + I * (steady_im * unit)));
        score[j] = stbc_power(re * unit + I * (im * unit)) / (varying * varying);
    }
}

/* The signed sum at a start, or 0 if the pairs do not follow the signs. */
static stbc_cf64 agreeing_sum(const sums* s, int j)
{
    stbc_cf64 sum = 0, steady = 0;
    double variation = 0;
    for (int i = 0; i < PAIRS; i++) {
        const stbc_cf64 pair = s->re[j + STEPS * i] + I * s->im[j + STEPS * i];
        sum += pair_sign(i) * pair;
        steady += pair;
        variation += PAIRS * creal(pair * conj(pair));
    }
    return creal(sum * conj(sum)) > MIN_AGREEMENT * (variation - creal(steady * conj(steady))) ? sum
                                                                                               : 0;
}

stbc_detection stbc_detect(const stbc_frame_format* format, const stbc_antennas* samples, size_t n)
{
    const size_t step = format->prefix / STEPS;
    if (n / step < MIN_STARTS + SPAN)
        return (stbc_detection){0};
    const int n_starts = (int)STBC_MIN(n / step - SPAN, MAX_STARTS);
    sums s;
    float score[MAX_STARTS];
    correlate(samples, (int)step, n_starts + SPAN - STEPS, &s);
    score_starts(&s, n_starts, score);

    /* The first start that passes may be a side lobe, so the best within a span of it is taken. */
    stbc_detection result = {.examined = n_starts * step};
    float threshold = MIN_CORRELATION * MIN_CORRELATION;
    for (int j = 0, end = n_starts; j < end; j++) {
        const stbc_cf64 sum = score[j] > threshold ? agreeing_sum(&s, j) : 0;
        if (sum == 0)
            continue;
        if (!result.found && j + SPAN > n_starts)
            return (stbc_detection){.examined = j * step};
        end = result.found ? end : j + SPAN;
        threshold = score[j];
        result = (stbc_detection){true, j * step, carg(sum) * 2 / M_PI, end * step};
    }
    return result;
}
