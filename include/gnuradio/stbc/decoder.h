/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef GNURADIO_STBC_DECODER_H
#define GNURADIO_STBC_DECODER_H

#include <gnuradio/block.h>
#include <gnuradio/stbc/code.h>

namespace gr::stbc
{

/* n_rx streams in, then one vector H [n_rx][n_tx] per codeword; decisions or LLRs out. A tag
 * "unproven" is true where codewords start to hit the work limit, and false where they cease. */
class GR_STBC_API decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<decoder>;

    /* As stbc_decoder_defaults(), but with the automatic work limit that a live stream needs. */
    static stbc_decoder_config defaults(int n_rx);

    /* Start `config` from defaults(). length_tag is as for the encoder. */
    static sptr make(const code& code, const stbc_decoder_config& config,
                     stbc_format format = STBC_PACKED, double noise_var = 0,
                     const std::string& length_tag = "packet_len");

    /* The same with one float per bit: the max-log LLR, ln(P1 / P0). */
    static sptr make_llr(const code& code, const stbc_decoder_config& config, double noise_var,
                         const std::string& length_tag = "packet_len");

    /* Further inputs, which follow H in this order. */
    struct soft_inputs {
        bool priors;    /* one float per bit, ln(P1 / P0); the output is then extrinsic */
        bool noise_var; /* one float per codeword, in place of noise_var */
    };

    /* The same with soft input, as stbc_decode_extrinsic(). A negative variance in the stream
     * makes its codeword invalid, and the first is logged. */
    static sptr make_llr(const code& code, const stbc_decoder_config& config, double noise_var,
                         const std::string& length_tag, soft_inputs inputs);

    /* Any thread may call all of these while the flowgraph runs. */
    virtual void set_noise_var(double noise_var) = 0; /* N0 per complex sample, for LLRs and MMSE */
    virtual void set_llr_clip(float clip) = 0;
    virtual void set_llr_scale(float scale) = 0;
    virtual float noise_var() const = 0;
    virtual float llr_clip() const = 0;
    virtual float llr_scale() const = 0;
    virtual int64_t work_limit() const = 0; /* the one in force; 0 for none */
    virtual uint64_t codewords() const = 0;
    virtual uint64_t invalid() const = 0;  /* codewords with NaN, infinity or H = 0 */
    virtual uint64_t unproven() const = 0; /* codewords that hit the work limit */
    virtual std::string simd() const = 0;  /* the level in use */
};

} // namespace gr::stbc

#endif
