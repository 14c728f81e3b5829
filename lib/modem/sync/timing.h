/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Places each antenna's FFT window, so that the antennas line up and their echoes fit the prefix.
 */
#ifndef STBC_MODEM_SYNC_TIMING_H
#define STBC_MODEM_SYNC_TIMING_H

#include "modem/frame.h"

/* The place of the mean delay within the prefix. Echoes need more room than precursors. */
static inline int stbc_wanted_delay(const stbc_frame_format* format)
{
    return format->prefix * 7 / 16;
}

/* From a packet's start along the mean delay to the window of symbol 0. */
static inline int stbc_usual_window(const stbc_frame_format* format)
{
    return format->preamble_length + format->prefix - stbc_wanted_delay(format);
}

/* What preamble and training say of one antenna. */
typedef struct {
    double start; /* of the packet along its mean delay, in samples from the detected start */
    float weight; /* of that estimate; above 0 for one antenna at least */
    bool known;   /* otherwise it is too weak, and follows the strongest */
} stbc_arrival;

/* Sets `start`, `window` and the chains' delays of a frame that is tuned to its carrier. `samples`
 * holds `spare` more than stbc_head_length(). */
void stbc_place_windows(stbc_frame* frame, const stbc_antennas* samples,
                        const stbc_arrival* arrival, int spare);

#endif
