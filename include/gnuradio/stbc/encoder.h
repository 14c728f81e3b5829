/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef GNURADIO_STBC_ENCODER_H
#define GNURADIO_STBC_ENCODER_H

#include <gnuradio/block.h>
#include <gnuradio/stbc/code.h>

namespace gr::stbc
{

/* Data in, one complex stream per transmit antenna out, with T samples per codeword. */
class GR_STBC_API encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<encoder>;

    /* A tag with the key length_tag starts a packet, which is padded to whole codewords. With an
     * empty key there are no packets. */
    static sptr make(const code& code, stbc_format format = STBC_PACKED,
                     const std::string& length_tag = "packet_len", stbc_simd simd = STBC_SIMD_AUTO);
};

} // namespace gr::stbc

#endif
