/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds preambles, on all antennas together.
 *
 * Each segment of the preamble repeats the one before, but for a sign. The detector correlates
 * neighbouring segments and adds the results with those signs. As many are plus as minus, so DC and
 * steady tones cancel; and the sum's phase is the carrier offset, modulo four subcarriers. */
#ifndef STBC_MODEM_SYNC_DETECT_H
#define STBC_MODEM_SYNC_DETECT_H

#include "modem/sync/detect_kernel.h"

typedef struct {
    bool found;
    size_t start;          /* of the preamble, within a few samples */
    double carrier_offset; /* in subcarrier spacings, from -2 to 2 */
    size_t examined;       /* no other preamble starts before here; 0 if more samples are needed */
} stbc_detection;

/* Looks at the next stretch of n samples. What it finds does not depend on n. */
stbc_detection stbc_detect(const stbc_detect_kernels* kernels, const stbc_frame_format* format,
                           const stbc_antennas* samples, size_t n);

#endif
