/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/wiring.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <cmath>

namespace gr::stbc
{
namespace
{

using messages = std::vector<std::string>;

/* Stock blocks go by their names, as their libraries are not linked. */
bool is_one_of(const gr::block& block, std::initializer_list<const char*> names)
{
    return std::find(names.begin(), names.end(), block.name()) != names.end();
}

/* The one block with these facts that feeds a block's first n inputs. Others may feed some. */
template <class Facts> origin sole_origin(const gr::block& block, int n)
{
    origin found;
    for (int input = 0; input < n; input++) {
        const origin next = origin_of(block, input);
        if (!next.as<Facts>())
            continue;
        if (found.block && found.block != next.block)
            return {};
        found = next;
    }
    return found;
}

bool same_matrices(const code& a, const code& b)
{
    if (a.n_tx() != b.n_tx() || a.n_slots() != b.n_slots() || a.n_symbols() != b.n_symbols())
        return false;
    constexpr double tolerance = 1e-3; /* a code file may have few digits */
    const stbc_cf64* first = stbc_code_matrices(a.get());
    const int n = 2 * a.n_symbols() * a.n_tx() * a.n_slots();
    return std::equal(first, first + n, stbc_code_matrices(b.get()),
                      [](stbc_cf64 x, stbc_cf64 y) { return std::abs(x - y) < tolerance; });
}

void compare_coders(const origin& from, const code& mine, messages& found)
{
    const auto* encoder = from.as<coder_facts>();
    if (!encoder || !encoder->encodes)
        return;
    const std::string name = stbc_code_name(mine.get()),
                      its_name = stbc_code_name(encoder->code_used.get());
    const bool same_qam = encoder->code_used.qam() == mine.qam();
    if (!same_qam && encoder->data_format != STBC_SYMBOLS) /* symbols are sent whatever the qam */
        found.push_back(fmt::format("Modulation (qam) is {} here, but {} in {}; make them equal",
                                    stbc_qam_name(mine.qam()),
                                    stbc_qam_name(encoder->code_used.qam()), from.block->alias()));
    /* Some codes change their matrices with the QAM order. */
    if ((same_qam || name != its_name) && !same_matrices(encoder->code_used, mine))
        found.push_back(fmt::format("Code (code) is {} here, but {}{} in {}; make them equal", name,
                                    name == its_name ? "another " : "", its_name,
                                    from.block->alias()));
}

void check_order(const gr::block& block, int n, const origin& from, messages& found)
{
    for (int input = 0; input < n; input++) {
        const origin next = origin_of(block, input);
        if (from.block && next.block == from.block && next.port != input) {
            found.push_back(fmt::format("output {} of {} goes to input {} of {}, so H does not fit "
                                        "the antennas; connect ports of the same number",
                                        next.port, from.block->alias(), input, block.alias()));
            return;
        }
    }
}

void check_h(const origin& h, const channel_facts& channel, const code& code, int n_rx,
             messages& found)
{
    const std::string alias = h.block->alias(), name = stbc_code_name(code.get());
    if (channel.n_tx != code.n_tx() || channel.n_rx != n_rx)
        found.push_back(fmt::format("{} has {} TX and {} RX Antennas (n_tx, n_rx), but {} needs {} "
                                    "TX, and RX Antennas is {} here; make them equal",
                                    alias, channel.n_tx, channel.n_rx, name, code.n_tx(), n_rx));

    const int t = code.n_slots();
    const double samples_per_h = channel.h_period / h.repeats;
    if (std::abs(samples_per_h - t) < 1e-6)
        return;
    std::string advice = fmt::format("set it to {:g}", t * h.repeats);
    if (channel.h_period % t == 0 && channel.h_period > t)
        advice += fmt::format(", or pass H through one Repeat block with interpolation {}",
                              channel.h_period / t);
    found.push_back(fmt::format("{} of {} is {}, so the samples per H are {:g}, but {} needs "
                                "T = {}; {}",
                                channel.period_name, alias, channel.h_period, samples_per_h, name,
                                t, advice));
}

} // namespace

origin origin_of(const gr::block& block, int input)
{
    const buffer_sptr buffer = block.detail()->input(input)->buffer();
    origin from{buffer->link()};
    while (from.block->detail()->output(from.port) != buffer)
        from.port++;
    if (!is_one_of(*from.block, {"throttle", "copy", "head", "skiphead", "delay", "tag_gate",
                                 "stream_to_tagged_stream", "repeat"}))
        return from;
    origin earlier = origin_of(*from.block, from.port);
    earlier.repeats *= from.block->relative_rate();
    return earlier;
}

std::optional<double> power_into(const gr::block& channel)
{
    const origin from = sole_origin<transmitter_facts>(channel, channel.detail()->ninputs());
    return from.block ? std::optional(from.as<transmitter_facts>()->power) : std::nullopt;
}

messages decoder_mismatches(const gr::block& decoder, const code& code, int n_rx)
{
    messages found;
    const origin rx = sole_origin<channel_facts>(decoder, n_rx), h = origin_of(decoder, n_rx);
    const gr::block& fed = rx.block ? *rx.block : decoder;
    const int n_fed = rx.block ? rx.as<channel_facts>()->n_tx : n_rx;
    const origin encoder = sole_origin<coder_facts>(fed, n_fed);
    compare_coders(encoder, code, found);

    const auto* channel = h.as<channel_facts>();
    if (!channel || h.port != channel->n_rx)
        return found;
    check_h(h, *channel, code, n_rx, found);
    if (rx.block == h.block) {
        check_order(decoder, n_rx, rx, found);
        check_order(fed, n_fed, encoder, found);
    }
    return found;
}

messages ber_meter_mismatches(const gr::block& meter)
{
    messages found;
    const origin inputs[] = {origin_of(meter, 0), origin_of(meter, 1)};
    if (inputs[0].block == inputs[1].block && inputs[0].port == inputs[1].port)
        found.push_back(fmt::format("both inputs come from {}, so the link is not measured; "
                                    "connect the decoder to 'decided'",
                                    inputs[0].block->alias()));

    const auto check_packed = [&](const gr::block& block, bool encodes) {
        const auto* coder = dynamic_cast<const coder_facts*>(&block);
        if (coder && coder->encodes == encodes && coder->data_format == STBC_BITS)
            found.push_back(fmt::format("{} (format) of {} is unpacked bits, but this meter counts "
                                        "8 bits in each byte; choose packed bytes",
                                        encodes ? "Input" : "Output", block.alias()));
    };
    for (const origin& from : inputs) {
        check_packed(*from.block, false);
        const buffer_sptr shared = from.block->detail()->output(from.port);
        for (size_t r = 0; r < shared->nreaders(); r++)
            check_packed(*shared->reader(r)->link(), true);
    }
    return found;
}

audience audience_of(const gr::block& block)
{
    const block_detail_sptr detail = block.detail();
    if (!detail || detail->noutputs() == 0) {
        if (is_one_of(block, {"time_sink_f", "vector_sink_f", "probe_signal"}))
            return audience::plots;
        return is_one_of(block, {"number_sink"}) ? audience::numbers : audience::records;
    }
    audience found = is_one_of(block, {"head"}) ? audience::records : audience::plots;
    for (int port = 0; port < detail->noutputs(); port++) {
        const buffer_sptr buffer = detail->output(port);
        for (size_t r = 0; r < buffer->nreaders(); r++)
            found = std::max(found, audience_of(*buffer->reader(r)->link()));
    }
    return found;
}

} // namespace gr::stbc
