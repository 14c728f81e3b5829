/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <stbc/packet_rx.h>

#include "core/error.h"
#include "core/memory.h"

static const char* const detector_names[] = {"auto", "ml", "mmse"};

const char* stbc_detector_name(stbc_detector detector)
{
    return (unsigned)detector < (unsigned)STBC_COUNT(detector_names) ? detector_names[detector]
                                                                     : "unknown";
}

stbc_status stbc_detector_from_name(const char* name, stbc_detector* detector, stbc_error* error)
{
    const int index =
        stbc_choose("detector", name, detector_names, STBC_COUNT(detector_names), error);
    if (index < 0)
        return STBC_ERROR_ARGUMENT;
    *detector = (stbc_detector)index;
    return STBC_OK;
}
