/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/sync/detect.h"

#include "core/memory.h"

#define MIN_PROGRESS 16 /* starts that are worth a call */

/* The score is the square of the share of the energy that correlates, S / (S + N). The first two
 * antennas must each have this much on average, an SNR of -6 dB. */
#define MIN_SCORE 0.04f

/* Each further antenna adds what its noise may: three times the mean at 64 subcarriers. */
#define NOISE_SCORE 0.015f

/* Of the variation between pairs, what must follow the signs: at all antennas together, or at one
 * alone. Tones that beat mostly stay below it. */
#define MIN_AGREEMENT 0.45f
#define MIN_OWN_AGREEMENT 0.63f

/* Whether the antennas c [n_rx], whose scores add up to `total`, have a preamble at a start. */
static bool agree(const stbc_correlation* c, int n_rx, int j, float total)
{
    float variation = 0;
    for (int r = 0; r < n_rx; r++) {
        if (c[r].score[j] > STBC_MAX(MIN_OWN_AGREEMENT * c[r].variation[j], 2 * MIN_SCORE))
            return true;
        variation += c[r].variation[j];
    }
    return total > MIN_AGREEMENT * variation;
}

/* The start with the highest total of those that pass, or -1. */
static int best_start(const stbc_correlation* c, int n_rx, const float* total, int first, int end,
                      float threshold)
{
    int best = -1;
    for (int j = first; j < end; j++) {
        if (total[j] > threshold && agree(c, n_rx, j, total[j])) {
            best = j;
            threshold = total[j];
        }
    }
    return best;
}

/* An antenna that would pass for two has a start of its own. The others take the common one. */
static stbc_detection place_antennas(const stbc_correlation* c, int n_rx, int common, int first,
                                     int end, int step)
{
    stbc_detection result = {.found = true};
    int start[STBC_MAX_RX], earliest = end;
    for (int r = 0; r < n_rx; r++) {
        const int own = best_start(&c[r], 1, c[r].score, first, end, 2 * MIN_SCORE);
        result.heard[r] = own >= 0;
        start[r] = own >= 0 ? own : common;
        earliest = STBC_MIN(earliest, start[r]);
    }
    for (int r = 0; r < n_rx; r++)
        result.chains.delay[r] = STBC_MIN((start[r] - earliest) * step, STBC_MAX_CHAIN_DELAY);
    result.start = (size_t)earliest * step;
    return result;
}

stbc_detection stbc_detect(const stbc_detect_kernels* kernels, const stbc_frame_format* format,
                           const stbc_antennas* samples, size_t n)
{
    /* The first start that passes may be a side lobe, or an early chain's. So the best is taken of
     * the `stretch` that it begins. */
    const int n_rx = samples->n_rx, step = format->prefix / STBC_STEPS,
              lag = STBC_MAX_CHAIN_DELAY / step, stretch = STBC_SPAN + lag;
    if (n / step < (size_t)stretch + MIN_PROGRESS + STBC_READ_STEPS)
        return (stbc_detection){0};
    const int n_starts = (int)STBC_MIN(n / step - STBC_READ_STEPS, STBC_MAX_STARTS);
    stbc_correlation c[STBC_MAX_RX];
    float total[STBC_MAX_STARTS] = {0};
    for (int r = 0; r < n_rx; r++) {
        kernels->correlate(samples->x[r], step, n_starts, &c[r]);
        for (int j = 0; j < n_starts; j++)
            total[j] += c[r].score[j];
    }

    const float threshold =
        MIN_SCORE * (float)STBC_MIN(n_rx, 2) + NOISE_SCORE * (float)STBC_MAX(n_rx - 2, 0);
    int first = 0;
    while (first < n_starts && !(total[first] > threshold && agree(c, n_rx, first, total[first])))
        first++;
    const int end = first + stretch;
    if (end > n_starts)
        return (stbc_detection){.examined = (size_t)first * step};

    const int best = best_start(c, n_rx, total, first, end, threshold);
    stbc_detection result = place_antennas(c, n_rx, best, STBC_MAX(best - lag, first),
                                           STBC_MIN(best + lag + 1, end), step);
    result.examined = (size_t)end * step;
    return result;
}
