/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/sync/synchronise.h"

#include "modem/sync/acquire.h"

static stbc_sync_result attempt(stbc_cleaner* cleaner, stbc_frame* frame,
                                const stbc_antennas* samples, const stbc_detection* detection)
{
    stbc_antennas view = *samples;
    frame->chains = (stbc_chains){0};
    stbc_acquisition acquired = stbc_acquire(frame, &view, detection);
    if (acquired != STBC_ACQUIRED) {
        stbc_chains swaps = {0};
        if (!stbc_find_swaps(frame, samples, detection, swaps.swapped) &&
            acquired == STBC_NOT_ACQUIRED)
            return STBC_NO_TRAINING;
        view =
            stbc_view_chains(cleaner, &swaps, samples, stbc_sync_length(frame->format, detection));
        frame->chains = swaps;
        if (stbc_acquire(frame, &view, detection) == STBC_NOT_ACQUIRED)
            return STBC_NO_TRAINING;
    }
    view = stbc_undo_delays(&view, &frame->chains);
    return stbc_read_header(frame, &view) ? STBC_HEADER_READ : STBC_BAD_HEADER;
}

stbc_sync_result stbc_synchronise(stbc_cleaner* cleaner, stbc_frame* frame,
                                  const stbc_antennas* samples, const stbc_detection* detection)
{
    const stbc_sync_result result = attempt(cleaner, frame, samples, detection);
    stbc_antennas cleaned;
    if (result == STBC_HEADER_READ ||
        !stbc_clean_samples(cleaner, samples, stbc_sync_length(frame->format, detection), &cleaned))
        return result;
    const stbc_sync_result again = attempt(cleaner, frame, &cleaned, detection);
    return again == STBC_NO_TRAINING ? result : again;
}
