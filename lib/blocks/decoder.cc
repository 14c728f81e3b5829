/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/stbc/decoder.h>

#include <atomic>

#include "blocks/codeword_block.h"

namespace gr::stbc
{
namespace
{

class decoder_impl : public decoder, public codeword_block
{
public:
    decoder_impl(const layout& ports, owned<stbc_decoder> core, stbc_format format, float noise_var,
                 const std::string& length_tag)
        : gr::block("stbc_decoder", signature(ports.inputs), signature(ports.outputs)),
          codeword_block(ports, length_tag), d_core(std::move(core)), d_format(format),
          d_n_rx(ports.inputs.size() - 1), d_noise_var(noise_var)
    {
    }

    void set_noise_var(double noise_var) override { d_noise_var = checked_noise_var(noise_var); }
    float noise_var() const override { return d_noise_var; }
    uint64_t codewords() const override { return d_codewords; }
    uint64_t invalid() const override { return d_invalid; }
    std::string simd() const override { return stbc_simd_name(stbc_decoder_simd(d_core.get())); }

private:
    void process(size_t n, const void* const* in, void* const* out) override
    {
        stbc_received received =
            stbc_received_streams(d_core.get(), streams<const stbc_cf32>(in, d_n_rx).data(),
                                  static_cast<const stbc_cf32*>(in[d_n_rx]), n);
        received.noise_var = d_noise_var;
        stbc_decode(d_core.get(), &received, d_format, out[0], nullptr);

        const stbc_decoder_counts counts = stbc_decoder_get_counts(d_core.get());
        d_codewords = counts.codewords;
        d_invalid = counts.invalid;
    }

    const owned<stbc_decoder> d_core;
    const stbc_format d_format;
    const size_t d_n_rx;
    std::atomic<float> d_noise_var;
    std::atomic<uint64_t> d_codewords{0}, d_invalid{0}; /* copies that other threads may read */
};

} // namespace

decoder::sptr decoder::make(const code& code, const stbc_decoder_config& config, stbc_format format,
                            double noise_var, const std::string& length_tag)
{
    auto core = create(stbc_decoder_destroy, stbc_decoder_create, code.get(), &config);
    const size_t group = codewords_per_group(code, format);
    layout ports{
        group, antenna_ports(config.n_rx, group * code.n_slots()), {data_port(code, format)}};
    ports.inputs.push_back({sizeof(stbc_cf32) * config.n_rx * code.n_tx(), group});
    return gnuradio::make_block_sptr<decoder_impl>(ports, std::move(core), format,
                                                   checked_noise_var(noise_var), length_tag);
}

} // namespace gr::stbc
