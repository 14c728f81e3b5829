/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef GNURADIO_STBC_STREAM_TX_H
#define GNURADIO_STBC_STREAM_TX_H

#include <gnuradio/stbc/packet_tx.h>

namespace gr::stbc
{

/* A transmitter that cuts its own packets, and only as fast as its outputs take them. Its outputs
 * and these functions are those of packet_tx. The framing's max_queue is not used. */
class GR_STBC_API cutting_tx : virtual public gr::block
{
public:
    static constexpr int default_packet_bytes = 1000;

    virtual void set_mode(const packet_tx::mode& next) = 0;
    virtual packet_tx::mode current_mode() const = 0;
    virtual uint64_t packets() const = 0;
};

/* A stream of bytes in. When it ends, the bytes that are left go out as a last packet. */
class GR_STBC_API stream_tx : public cutting_tx
{
public:
    using sptr = std::shared_ptr<stream_tx>;
    static constexpr double default_flush_delay = 0.1;

    /* Bytes that have waited flush_delay seconds for more go out as they are. Infinity is never. */
    static sptr make(const code& code,
                     const stbc_packet_tx_config& config = stbc_packet_tx_defaults(),
                     const packet_framing& framing = {}, int packet_bytes = default_packet_bytes,
                     double flush_delay = default_flush_delay);
};

} // namespace gr::stbc

#endif
