/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef GNURADIO_STBC_STREAM_RX_H
#define GNURADIO_STBC_STREAM_RX_H

#include <gnuradio/stbc/packet_rx.h>

namespace gr::stbc
{

/* What a stream has in the place of lost packets. */
struct stream_losses {
    bool zeros = false;   /* or else nothing */
    int max_fill = 10000; /* a longer run of lost packets gets nothing all the same */
};

/* A packet_rx that also puts out the packets' bytes as a stream, and takes samples only as fast as
 * that is read. The tag "lost" gives a number of lost packets, on the byte where they belong. */
class GR_STBC_API stream_rx : virtual public packet_rx
{
public:
    using sptr = std::shared_ptr<stream_rx>;

    static sptr make(const stbc_packet_rx_config& config, double sample_rate = 0,
                     const packet_decoding& decoding = {}, const stream_losses& losses = {});

    /* Packets, over all runs. Any thread may call it. */
    virtual uint64_t lost() const = 0;
};

} // namespace gr::stbc

#endif
