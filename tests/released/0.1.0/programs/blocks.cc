// SPDX-License-Identifier: GPL-3.0-or-later
// Makes every C++ block, and calls each of its methods.
#include <gnuradio/stbc/block_fading.h>
#include <gnuradio/stbc/decoder.h>
#include <gnuradio/stbc/encoder.h>
#include <gnuradio/stbc/meters.h>
#include <gnuradio/stbc/mimo_channel.h>
#include <gnuradio/stbc/packet_rx.h>
#include <gnuradio/stbc/packet_tx.h>

#include <cstdio>
#include <map>
#include <stdexcept>

#define CHECK(condition) \
    if (!(condition))    \
    throw std::logic_error(#condition)

using namespace gr::stbc;

int main()
{
    const code silver("silver", 16), copy = code::from(stbc_code_copy, silver.get());
    CHECK(copy.qam() == 16 && copy.n_tx() == 2 && copy.n_slots() == 2);
    CHECK(copy.n_symbols() == 4 && copy.n_bits() == 16);
    CHECK(format_from_name("bits") == STBC_BITS && method_from_name("zf") == STBC_ZF);
    CHECK(simd_from_name("plain") == STBC_SIMD_PLAIN && checked_noise_var(0.5) == 0.5f);
    const owned<stbc_code> bhv = create(stbc_code_destroy, stbc_code_create, "bhv", 4);
    CHECK(stbc_code_n_tx(bhv.get()) == 4);
    bool refused = false;
    try {
        stbc_fec fec;
        checked(stbc_fec_from_name, "no such rate", &fec);
    } catch (const std::invalid_argument&) {
        refused = true;
    }
    CHECK(refused);

    encoder::sptr encode = encoder::make(silver);
    CHECK(encode->output_signature()->min_streams() == 2);
    encode = encoder::make(silver, STBC_SYMBOLS, "length", STBC_SIMD_PLAIN);
    CHECK(encode->input_signature()->sizeof_stream_item(0) == 8);

    const block_fading::sptr fading = block_fading::make(2, 2, 2, 20, 1);
    fading->set_snr_db(12);
    CHECK(fading->snr_db() == 12);

    stbc_decoder_config config = decoder::defaults(2);
    config.simd = STBC_SIMD_PLAIN;
    config.work_limit = 500;
    CHECK(decoder::make(silver, config)->work_limit() == 500);
    CHECK(decoder::make(silver, config, STBC_BITS, 0.25, "length")->noise_var() == 0.25f);
    CHECK(decoder::make_llr(silver, config, 1)->simd() == "plain");
    const decoder::sptr soft = decoder::make_llr(silver, config, 1, "length");
    soft->set_noise_var(0.5);
    soft->set_llr_clip(8);
    soft->set_llr_scale(2);
    CHECK(soft->noise_var() == 0.5f && soft->llr_clip() == 8 && soft->llr_scale() == 2);
    CHECK(soft->codewords() + soft->invalid() + soft->unproven() == 0);

    const ber_meter::sptr ber = ber_meter::make(100, 2);
    const per_meter::sptr per = per_meter::make(10);
    for (const error_meter* meter : std::initializer_list<error_meter*>{ber.get(), per.get()}) {
        CHECK(meter->errors() + meter->total() == 0);
        static_assert(std::is_same_v<decltype(meter->rate()), double>);
    }
    const strip_chart::sptr chart = strip_chart::make(10, 1);
    CHECK(chart->output_signature()->sizeof_stream_item(0) == 40);

    const mimo_channel::bursts bursts{"length", 100, true};
    CHECK(bursts.length_tag == "length" && bursts.gap == 100 && bursts.redraw);
    const mimo_channel::sptr channel = mimo_channel::make(stbc_mimo_channel_defaults(4, 2), bursts);
    int n_tx = 0;
    channel->with_channel([&](stbc_mimo_channel* c) { n_tx = stbc_mimo_channel_settings(c)->n_tx; });
    CHECK(n_tx == 4);

    CHECK(packet_tx::make(silver)->current_mode().fec == STBC_FEC_1_2);
    const packet_framing framing{false, "length", 10, 20, 30};
    CHECK(!framing.continuous && framing.length_tag == "length");
    CHECK(framing.lead == 10 && framing.tail == 20 && framing.max_queue == 30);
    const packet_tx::sptr tx = packet_tx::make(silver, stbc_packet_tx_defaults(), framing);
    tx->set_mode(packet_tx::mode{code("golden", 4), STBC_FEC_NONE});
    CHECK(tx->current_mode().code.qam() == 4 && tx->current_mode().fec == STBC_FEC_NONE);
    CHECK(tx->packets() + tx->queued() + tx->dropped() == 0);

    CHECK(packet_rx::make(packet_rx::defaults(2))->packets() == 0);
    const packet_rx::sptr rx = packet_rx::make(packet_rx::defaults(2), 1e6);
    const packet_rx::named_counts counts = rx->counters();
    const std::map<std::string, uint64_t> by_name(counts.begin(), counts.end());
    CHECK(by_name.at("bad_payloads") == 0);
    static_assert(std::is_same_v<decltype(rx->snr_db() + rx->carrier_offset()), float>);
    std::puts("passed");
}
