/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/sync/synchronise.h"

#include "modem/sync/acquire.h"

static stbc_sync_result attempt(stbc_frame* frame, const stbc_antennas* samples,
                                const stbc_detection* detection)
{
    frame->chains = detection->chains;
    if (!stbc_acquire(frame, samples, detection->carrier_offset))
        return STBC_NO_TRAINING;
    return stbc_read_header(frame, samples) ? STBC_HEADER_READ : STBC_BAD_HEADER;
}

stbc_sync_result stbc_synchronise(stbc_cleaner* cleaner, stbc_frame* frame,
                                  const stbc_antennas* samples, const stbc_detection* detection)
{
    const stbc_sync_result result = attempt(frame, samples, detection);
    stbc_antennas cleaned;
    if (result == STBC_HEADER_READ ||
        !stbc_clean_samples(cleaner, samples, stbc_sync_length(frame->format, detection), &cleaned))
        return result;
    return attempt(frame, &cleaned, detection);
}
