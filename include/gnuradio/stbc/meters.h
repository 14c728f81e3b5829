/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Blocks that measure a link for live plots. */
#ifndef GNURADIO_STBC_METERS_H
#define GNURADIO_STBC_METERS_H

#include <gnuradio/block.h>
#include <gnuradio/stbc/api.h>

namespace gr::stbc
{

/* What both error meters tell. Any thread may ask while the flowgraph runs. */
class GR_STBC_API error_meter : virtual public gr::block
{
public:
    /* The latest running rate. It is NaN before the first, and while a running meter has had no
     * data for its timeout. An output that feeds only displays is then told so too. */
    virtual double rate() const = 0;
    virtual uint64_t errors() const = 0;
    virtual uint64_t total() const = 0; /* bits or packets */

    static constexpr double default_timeout = 2;
    virtual void set_timeout(double seconds) = 0; /* 0 keeps the last rate, and tells no display */
};

/* Packed bytes in, as sent and as decided. After every `window` bytes, an optional port gets the
 * bit error rate of the last `span` windows. */
class GR_STBC_API ber_meter : public error_meter
{
public:
    using sptr = std::shared_ptr<ber_meter>;

    static sptr make(int window, int span);
};

/* The counters of packet_rx in. For each detected packet, the output gets the share of the last
 * `span` that were not intact. */
class GR_STBC_API per_meter : public error_meter
{
public:
    using sptr = std::shared_ptr<per_meter>;

    static sptr make(int span);
};

/* For each float of each stream, a vector of the last `length`, oldest first. */
class GR_STBC_API strip_chart : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<strip_chart>;

    static sptr make(int length, int n_streams);
};

} // namespace gr::stbc

#endif
