/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a detected preamble to the packet's carrier and timing. */
#ifndef STBC_MODEM_SYNC_ACQUIRE_H
#define STBC_MODEM_SYNC_ACQUIRE_H

#include "modem/frame.h"

/* The mean of n samples, and the gain that gives the rest unit power; 0 if nothing is left. */
void stbc_measure_level(const stbc_frame_format* format, const stbc_cf32* x, size_t n,
                        stbc_cf32* dc, float* gain);

/* Finds DC, the carrier and the timing. False if no training follows the preamble. */
bool stbc_acquire(stbc_frame* frame, const stbc_antennas* samples, double carrier_offset);

/* Measures DC, the gains and the carrier anew, on other samples of the same packet. */
void stbc_reacquire(stbc_frame* frame, const stbc_antennas* samples);

#endif
