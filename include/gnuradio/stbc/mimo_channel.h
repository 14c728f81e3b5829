/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef GNURADIO_STBC_MIMO_CHANNEL_H
#define GNURADIO_STBC_MIMO_CHANNEL_H

#include <gnuradio/block.h>
#include <gnuradio/stbc/api.h>
#include <stbc/mimo_channel.h>

#include <functional>

namespace gr::stbc
{

/* The channel emulator. n_tx streams in; n_rx streams out, then an optional port with one vector
 * H [n_rx][n_tx] per h_period samples. Any message on the port "redraw" redraws the fading. */
class GR_STBC_API mimo_channel : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<mimo_channel>;

    /* A burst ends where a length tag or tx_eob says so, and all of it comes out at once. */
    struct bursts {
        std::string length_tag = "packet_len";
        int gap = 0;         /* samples of silence that each burst grows by */
        bool redraw = false; /* after each */
    };

    static sptr make(const stbc_mimo_channel_config& config, const bursts& options);

    /* Lends the emulator to `use`, which may call all of its functions but run, flush and destroy.
     * Any thread may do so while the flowgraph runs. */
    virtual void with_channel(const std::function<void(stbc_mimo_channel*)>& use) = 0;

    /* While on, each start takes signal_power from the encoder or packet transmitter that feeds the
     * block, or 1 if there is none. It is off at first. */
    virtual void set_auto_power(bool on) = 0;
};

} // namespace gr::stbc

#endif
