/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a detected preamble to the packet's header, with more effort only where less has failed. */
#ifndef STBC_MODEM_SYNC_SYNCHRONISE_H
#define STBC_MODEM_SYNC_SYNCHRONISE_H

#include "modem/sync/clean.h"

typedef enum { STBC_NO_TRAINING, STBC_BAD_HEADER, STBC_HEADER_READ } stbc_sync_result;

/* The samples that stbc_synchronise() needs, from the detected start on. */
static inline size_t stbc_sync_length(const stbc_frame_format* format,
                                      const stbc_detection* detection)
{
    return stbc_head_length(format) + stbc_latest_chain(&detection->chains);
}

/* Fills in the frame up to `header_bytes`, and the tones of its head. The later steps take the
 * samples as stbc_view_chains() gives them for frame->chains. The cleaner is work space, for
 * STBC_HEAD_SYMBOLS or more. */
stbc_sync_result stbc_synchronise(stbc_cleaner* cleaner, stbc_frame* frame,
                                  const stbc_antennas* samples, const stbc_detection* detection);

#endif
