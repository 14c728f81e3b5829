/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds preambles.
 *
 * Each segment of the preamble repeats the one before, but for a sign. The detector correlates
 * neighbouring segments and adds the results with those signs. As many are plus as minus, so steady
 * tones cancel. Each antenna is scored on its own, since its chain may be late, swap I and Q, or be
 * dead, and the scores are added. */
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

/* The samples of each chain from its own delay on. */
static inline stbc_antennas stbc_undo_delays(const stbc_antennas* samples,
                                             const stbc_chains* chains)
{
    stbc_antennas view = *samples;
    for (int r = 0; r < view.n_rx; r++)
        view.x[r] += chains->delay[r];
    return view;
}

typedef struct {
    bool found;
    size_t start;       /* of the preamble at the earliest antenna, within a few samples */
    size_t examined;    /* no other preamble starts before here; 0 if more samples are needed */
    stbc_chains chains; /* the delays, as far as the preamble shows them */
    bool heard[STBC_MAX_RX]; /* the antenna has the preamble beyond doubt */
} stbc_detection;

/* Looks at the next stretch of n samples. What it finds does not depend on n. */
stbc_detection stbc_detect(const stbc_detect_kernels* kernels, const stbc_frame_format* format,
                           const stbc_antennas* samples, size_t n);

#endif
