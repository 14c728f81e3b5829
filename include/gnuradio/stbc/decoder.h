/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef GNURADIO_STBC_DECODER_H
#define GNURADIO_STBC_DECODER_H

#include <gnuradio/block.h>
#include <gnuradio/stbc/code.h>

namespace gr::stbc
{

/* n_rx streams in, then one vector H [n_rx][n_tx] per codeword; decisions out. */
class GR_STBC_API decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<decoder>;

    /* Start `config` from stbc_decoder_defaults(). length_tag is as for the encoder. */
    static sptr make(const code& code, const stbc_decoder_config& config,
                     stbc_format format = STBC_PACKED, double noise_var = 0,
                     const std::string& length_tag = "packet_len");

    /* Any thread may call all of these while the flowgraph runs. */
    virtual void set_noise_var(double noise_var) = 0; /* N0 per complex sample, for MMSE */
    virtual float noise_var() const = 0;
    virtual uint64_t codewords() const = 0;
    virtual uint64_t invalid() const = 0; /* codewords with NaN, infinity or H = 0 */
    virtual std::string simd() const = 0; /* the level in use */
};

} // namespace gr::stbc

#endif
