/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Logs why a receiver delivers nothing: once, and again when the cause changes. */
#ifndef STBC_BLOCKS_DIAGNOSIS_LOG_H
#define STBC_BLOCKS_DIAGNOSIS_LOG_H

#include <gnuradio/logger.h>
#include <stbc/diagnosis.h>

#include <algorithm>

namespace gr::stbc
{

class diagnosis_log
{
public:
    /* `pushed` counts the receiver's samples. `rate` is 0 if unknown. */
    void update(stbc_packet_rx* rx, uint64_t pushed, double rate, bool ended, gr::logger& log)
    {
        const double period = rate > 0 ? std::max(rate, shortest_period) : usual_period;
        if (static_cast<double>(pushed - d_asked_at) < period && !ended)
            return;
        d_asked_at = pushed;
        const uint64_t packets = stbc_packet_rx_get_counts(rx).packets;
        if (packets != d_packets)
            d_logged = STBC_CAUSE_NONE;
        d_packets = packets;

        const stbc_diagnosis& found = *stbc_packet_rx_diagnose(rx);
        if (found.cause == STBC_CAUSE_NONE || found.cause == d_logged)
            return;
        d_logged = found.cause;
        if (found.cause == STBC_CAUSE_SILENCE || found.cause == STBC_CAUSE_OTHER_SIGNAL)
            log.info("no packet yet: {}", found.sentence);
        else
            log.warn("no packet arrives: {}", found.sentence);
    }

private:
    /* In samples. A period is a second, but holds the longest packet. */
    static constexpr double shortest_period = 1 << 17, usual_period = 1 << 21;

    uint64_t d_asked_at = 0, d_packets = 0;
    stbc_cause d_logged = STBC_CAUSE_NONE;
};

} // namespace gr::stbc

#endif
