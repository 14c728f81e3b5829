/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A link's settings, and what its packets have in common. */
#ifndef STBC_STUDY_LINK_LINK_H
#define STBC_STUDY_LINK_LINK_H

#include <stbc/link.h>
#include <stbc/packet_tx.h>

#include "code/code.h"
#include "modem/format/format.h"

struct stbc_link {
    stbc_code code;
    stbc_frame_format format;
    stbc_packet_tx_config tx;
    size_t packet_bytes;
    int passes;
    stbc_detector detector;
    int64_t work_limit;
    bool tone_anywhere;
    uint64_t max_packets, max_lost;
    int threads;
    stbc_link_result result;
};

stbc_frame_size stbc_link_size(const stbc_link* link);

/* Whether the channel has the antennas that the code needs. */
bool stbc_link_fits(const stbc_link* link, const stbc_mimo_channel* channel, stbc_error* error);

#endif
