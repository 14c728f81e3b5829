/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How fast the channel moves. See model.h. */
#ifndef STBC_MODEM_ESTIMATE_MOTION_H
#define STBC_MODEM_ESTIMATE_MOTION_H

#include "modem/estimate/model.h"

typedef enum {
    STBC_STILL, /* enough for the first pass's LLRs to be of use */
    STBC_MOVING,
    STBC_TOO_FAST /* for the pilots to follow, or they are not this packet's */
} stbc_motion;

/* Takes the phases that all paths share out of a newly loaded y, and sets the Doppler and the
 * shapes. If symbols were `hit`, the first pass's tracking is not trusted. */
stbc_motion stbc_find_motion(stbc_model* model, const stbc_frame* frame, bool hit);

#endif
