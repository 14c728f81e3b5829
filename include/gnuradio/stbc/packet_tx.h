/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef GNURADIO_STBC_PACKET_TX_H
#define GNURADIO_STBC_PACKET_TX_H

#include <gnuradio/stbc/code.h>
#include <gnuradio/sync_block.h>
#include <stbc/packet_tx.h>

namespace gr::stbc
{

/* How packets are laid into the streams. */
struct packet_framing {
    /* Each packet is a tagged burst, unless this is set: then the whole run is one untagged burst,
     * with zeros whenever no packet waits. */
    bool continuous = false;
    std::string length_tag;    /* the key that marks a burst; if empty, tx_sob and tx_eob do */
    int lead = 64, tail = 256; /* zeros before and after a burst */
    int max_queue = 0;         /* PDUs that may wait before more are dropped; 0 for no limit */
};

/* PDUs of bytes in on the port "pdus", one stream of OFDM samples per antenna out. Of a PDU's
 * metadata it reads tx_time and last. */
class GR_STBC_API packet_tx : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<packet_tx>;

    struct mode {
        stbc::code code;
        stbc_fec fec;
    };

    static sptr make(const code& code,
                     const stbc_packet_tx_config& config = stbc_packet_tx_defaults(),
                     const packet_framing& framing = {});

    /* Any thread may call all of these while the flowgraph runs. A new mode holds from the next
     * packet that leaves the queue; if it is refused, the old one stays. */
    virtual void set_mode(const mode& next) = 0;
    virtual mode current_mode() const = 0;
    virtual uint64_t packets() const = 0; /* written whole to the streams */
    virtual uint64_t queued() const = 0;  /* accepted, and not yet written whole */
    virtual uint64_t dropped() const = 0; /* refused; the log has the cause */
};

} // namespace gr::stbc

#endif
