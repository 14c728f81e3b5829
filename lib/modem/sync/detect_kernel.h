/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The detector's work on every sample. See detect.h. */
#ifndef STBC_MODEM_SYNC_DETECT_KERNEL_H
#define STBC_MODEM_SYNC_DETECT_KERNEL_H

#include "core/dispatch.h"
#include "modem/format/format.h"

/* Starts are tried in steps of a quarter segment. */
#define STBC_STEPS 4
#define STBC_PAIRS (STBC_SEGMENTS - 1)
#define STBC_SPAN                                                                                  \
    (STBC_STEPS * STBC_SEGMENTS) /* a preamble's steps; its side lobes come within as many */
#define STBC_DC_STEPS 8          /* whose mean is taken for DC */
#define STBC_READ_STEPS (STBC_SPAN + STBC_DC_STEPS - STBC_STEPS) /* to score one start */
#define STBC_MAX_STARTS 256
#define STBC_SUMS (STBC_MAX_STARTS + STBC_SPAN + 60) /* with room for whole vectors */

/* Samples of each antenna, from one instant on. */
typedef struct {
    int n_rx;
    const stbc_cf32* x[STBC_MAX_RX];
} stbc_antennas;

/* Sums over the segment from each step on, of one antenna's samples less their DC. */
typedef struct {
    float re[STBC_SUMS], im[STBC_SUMS]; /* conj(x[n]) x[n + segment] */
    float energy[STBC_SUMS];            /* (|x[n]|^2 + |x[n + segment]|^2) / 2 */
    float score[STBC_SUMS];     /* the squared correlation of a preamble that starts there */
    float variation[STBC_SUMS]; /* the score if all that varies between its pairs followed the signs
                                 */
} stbc_correlation;

static inline float stbc_pair_sign(int i)
{
    return (float)(stbc_segment_sign[i] * stbc_segment_sign[i + 1]);
}

typedef struct {
    /* Reads n_starts + STBC_READ_STEPS steps of `step` samples. */
    void (*correlate)(const stbc_cf32* x, int step, int n_starts, stbc_correlation* result);
} stbc_detect_kernels;

STBC_DECLARE_KERNELS(stbc_detect_kernels, stbc_detect_kernel);

#endif
