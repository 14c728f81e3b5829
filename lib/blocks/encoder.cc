/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/stbc/encoder.h>
#include <stbc/encoder.h>

#include "blocks/codeword_block.h"
#include "blocks/wiring.h"

namespace gr::stbc
{
namespace
{

class encoder_impl : public encoder,
                     public codeword_block,
                     public coder_facts,
                     public transmitter_facts
{
public:
    encoder_impl(const layout& ports, owned<stbc_encoder> core, const code& code,
                 stbc_format format, const std::string& length_tag)
        : gr::block("stbc_encoder", signature(ports.inputs), signature(ports.outputs)),
          codeword_block(ports, length_tag), coder_facts{true, code, format}, transmitter_facts{1},
          d_core(std::move(core)), d_format(format), d_n_tx(ports.outputs.size()),
          d_qam(code.qam()), d_n_symbols(code.n_symbols()), d_watching(format == STBC_SYMBOLS)
    {
    }

private:
    void process(size_t n, const void* const* in, void* const* out) override
    {
        char advice[256];
        if (d_watching && stbc_symbols_are_off_grid(d_qam, static_cast<const stbc_cf32*>(in[0]),
                                                    n * d_n_symbols, advice, sizeof advice)) {
            d_logger->warn("{:s}", advice);
            d_watching = false;
        }
        stbc_encode_streams(d_core.get(), d_format, in[0], n,
                            streams<stbc_cf32>(out, d_n_tx).data());
    }

    const owned<stbc_encoder> d_core;
    const stbc_format d_format;
    const size_t d_n_tx;
    const int d_qam;
    const size_t d_n_symbols;
    bool d_watching; /* for symbols off the grid, until it has warned */
};

} // namespace

encoder::sptr encoder::make(const code& code, stbc_format format, const std::string& length_tag,
                            stbc_simd simd)
{
    auto core = create(stbc_encoder_destroy, stbc_encoder_create, code.get(), simd);
    const size_t group = codewords_per_group(code, format);
    const layout ports{
        group, {data_port(code, format)}, antenna_ports(code.n_tx(), group * code.n_slots())};
    return gnuradio::make_block_sptr<encoder_impl>(ports, std::move(core), code, format,
                                                   length_tag);
}

} // namespace gr::stbc
