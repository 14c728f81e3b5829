/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef GNURADIO_STBC_PACKET_RX_H
#define GNURADIO_STBC_PACKET_RX_H

#include <gnuradio/block.h>
#include <gnuradio/stbc/api.h>
#include <stbc/packet_rx.h>

#include <string>
#include <utility>
#include <vector>

namespace gr::stbc
{

/* How the receiver decodes; see the setters in stbc/packet_rx.h. */
struct packet_decoding {
    int passes = STBC_DEFAULT_PASSES;
    stbc_detector detector = STBC_DETECTOR_AUTO;
    int threads = 1;
};

/* One stream per antenna in, intact packets out on the port "pdus". The ports "symbols", "channel",
 * "channel_db" and "counters" carry PDUs for plots, and cost nothing while they are open. */
class GR_STBC_API packet_rx : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_rx>;
    using named_counts = std::vector<std::pair<std::string, uint64_t>>;

    /* As stbc_packet_rx_defaults(), but with symbols to plot if their port is connected. */
    static stbc_packet_rx_config defaults(int n_rx);

    /* sample_rate, in Hz, holds until an rx_rate tag gives another; 0 means unknown. */
    static sptr make(const stbc_packet_rx_config& config, double sample_rate = 0);
    static sptr make(const stbc_packet_rx_config& config, double sample_rate,
                     const packet_decoding& decoding);

    /* Any thread may call these while the flowgraph runs. The counts are totals over all runs:
     * those of stbc_packet_rx_counts, then "missing" sequence numbers and "gaps" in rx_time, then
     * those of stbc_packet_rx_totals. */
    virtual named_counts counters() const = 0;
    virtual uint64_t packets() const = 0;
    virtual float snr_db() const = 0;         /* of the latest header; NaN before the first */
    virtual float carrier_offset() const = 0; /* likewise, in subcarrier spacings */

    /* Any thread may call these too. A change holds for the packets that are not yet whole. */
    virtual void set_passes(int passes) = 0;
    virtual void set_detector(stbc_detector detector) = 0;
    virtual packet_decoding decoding() const = 0;
};

} // namespace gr::stbc

#endif
