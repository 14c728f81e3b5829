/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The device time of each received sample, as far as rx_time and rx_rate tags tell it. */
#ifndef STBC_BLOCKS_SAMPLE_CLOCK_H
#define STBC_BLOCKS_SAMPLE_CLOCK_H

#include "blocks/device_time.h"

namespace gr::stbc
{

struct sample_clock {
    double rate = 0;                 /* in Hz; 0 if unknown */
    std::optional<device_time> time; /* of the sample at `anchor` */
    uint64_t anchor = 0;

    std::optional<device_time> at(uint64_t position) const
    {
        if (!time || rate <= 0)
            return std::nullopt;
        return time->plus(static_cast<double>(static_cast<int64_t>(position - anchor)) / rate);
    }

    /* True if the stamp proves that no sample was lost before `position`. */
    bool foretells(uint64_t position, const std::optional<device_time>& stamp) const
    {
        const auto expected = at(position);
        return expected && stamp && std::abs(stamp->since(*expected)) * rate < 0.5;
    }
};

} // namespace gr::stbc

#endif
