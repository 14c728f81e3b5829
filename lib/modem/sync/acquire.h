/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a detected preamble to the packet's carrier and timing. */
#ifndef STBC_MODEM_SYNC_ACQUIRE_H
#define STBC_MODEM_SYNC_ACQUIRE_H

#include "modem/frame.h"

/* The mean of n samples, and the gain that gives the rest unit power; 0 if nothing is left. */
void stbc_measure_level(const stbc_frame_format* format, const stbc_cf32* x, size_t n,
                        stbc_cf32* dc, float* gain);

typedef enum {
    STBC_NOT_ACQUIRED,    /* no training follows the preamble */
    STBC_PARTLY_ACQUIRED, /* it is missing at an antenna that has the preamble */
    STBC_ACQUIRED
} stbc_acquisition;

/* Finds DC, the carrier, the timing and the chains' delays. */
stbc_acquisition stbc_acquire(stbc_frame* frame, const stbc_antennas* samples,
                              const stbc_detection* detection);

/* Fills in swapped [n_rx], and returns whether any is. The frame must be acquired afterwards. */
bool stbc_find_swaps(stbc_frame* frame, const stbc_antennas* samples,
                     const stbc_detection* detection, bool* swapped);

/* Measures DC, the gains and the carrier anew, on other samples of the same packet. */
void stbc_reacquire(stbc_frame* frame, const stbc_antennas* samples);

#endif
