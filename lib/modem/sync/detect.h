/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds preambles, on all antennas together.
 *
 * Each segment of the preamble repeats the one before, but for a sign. The detector correlates
 * neighbouring segments and adds the results with those signs. As many are plus as minus, so DC and
 * steady tones cancel; and the sum's phase is the carrier offset, modulo four subcarriers. */
#ifndef STBC_MODEM_SYNC_DETECT_H
#define STBC_MODEM_SYNC_DETECT_H

#include "modem/sync/detect_kernel.h"

/* The most by which one receive chain is ever found to lag another: 64 samples, and room for
 * echoes and for the error of a first estimate. */
#define STBC_MAX_CHAIN_DELAY 96

/* The faults of each antenna's receive chain. */
typedef struct {
    int delay[STBC_MAX_RX];    /* in samples, after the earliest chain */
    bool swapped[STBC_MAX_RX]; /* I and Q */
} stbc_chains;

static inline int stbc_latest_chain(const stbc_chains* chains)
{
    int latest = 0;
    for (int r = 0; r < STBC_MAX_RX; r++)
        latest = chains->delay[r] > latest ? chains->delay[r] : latest;
    return latest;
}

typedef struct {
    bool found;
    size_t start;          /* of the preamble, within a few samples */
    double carrier_offset; /* in subcarrier spacings, from -2 to 2 */
    size_t examined;       /* no other preamble starts before here; 0 if more samples are needed */
    stbc_chains chains;    /* as far as the preamble shows them */
} stbc_detection;

/* Looks at the next stretch of n samples. What it finds does not depend on n. */
stbc_detection stbc_detect(const stbc_detect_kernels* kernels, const stbc_frame_format* format,
                           const stbc_antennas* samples, size_t n);

#endif
