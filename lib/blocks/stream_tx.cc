/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/stbc/stream_tx.h>
#include <stbc/file_transfer.h>

#include <chrono>

#include "blocks/input_end.h"
#include "blocks/transmitter.h"

namespace gr::stbc
{
namespace
{

class stream_tx_impl : public transmitter<stream_tx>
{
public:
    stream_tx_impl(transmitter_parts parts, size_t packet_bytes, double flush_delay)
        : gr::block("stbc_stream_tx", io_signature::make(1, 1, 1), parts.outputs()),
          transmitter(std::move(parts), packet_bytes), d_packet_bytes(packet_bytes),
          d_flush_delay(flush_delay)
    {
        set_tag_propagation_policy(TPP_DONT);
        /* While no input comes, forecast() is asked this often: four times in a delay. */
        set_blkd_input_timer_value(static_cast<unsigned>(std::clamp(flush_delay * 250, 1., 250.)));
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = !(has_samples() || d_cut || overdue() || input_ends(*this, 0, 0));
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        d_input = static_cast<const uint8_t*>(in[0]);
        d_input_left = ninput_items[0];
        d_input_ends = input_ends(*this, 0, d_input_left);
        d_flush = overdue(); /* asked now, while the count of the input is fresh */
        const int result = write(out, noutput_items);
        consume(0, ninput_items[0] - static_cast<int>(d_input_left));
        return result;
    }

private:
    using clock = std::chrono::steady_clock;

    bool overdue() const { return !d_held.empty() && clock::now() - d_held_since >= d_flush_delay; }

    /* One byte more than a packet shows that the packet is not the last. */
    void take_input()
    {
        const size_t n = std::min(d_input_left, d_packet_bytes + 1 - d_held.size());
        if (d_held.empty())
            d_held_since = clock::now();
        d_held.insert(d_held.end(), d_input, d_input + n);
        d_input += n;
        d_input_left -= n;
    }

    std::optional<outgoing> cut()
    {
        take_input();
        const bool more = d_held.size() > d_packet_bytes;
        if (d_held.empty() && d_input_ends && packets() == 0) {
            d_held.push_back(0);
            return outgoing{{d_held.data(), 1, STBC_EMPTY_FILE_SEQUENCE, true}, {}};
        }
        if (d_held.empty() || !(more || d_input_ends || d_flush))
            return std::nullopt;
        const size_t length = std::min(d_held.size(), d_packet_bytes);
        return outgoing{{d_held.data(), length, sequence(), d_input_ends && !more}, {}};
    }

    std::optional<outgoing> next() override
    {
        if (!d_cut)
            d_cut = cut();
        return d_cut;
    }

    void sent() override
    {
        /* What is left is the byte that was read ahead, if any. */
        d_held.erase(d_held.begin(),
                     d_held.size() > d_packet_bytes ? d_held.end() - 1 : d_held.end());
        d_held_since = clock::now();
        d_flush = false;
        d_cut.reset();
    }

    bool ended() override { return d_input_ends; }

    const size_t d_packet_bytes;
    const std::chrono::duration<double> d_flush_delay;

    std::vector<uint8_t> d_held; /* consumed, and not yet sent */
    clock::time_point d_held_since;
    std::optional<outgoing> d_cut; /* the packet at the start of d_held */

    /* Of the current call. */
    const uint8_t* d_input = nullptr;
    size_t d_input_left = 0;
    bool d_input_ends = false, d_flush = false;
};

} // namespace

stream_tx::sptr stream_tx::make(const code& code, const stbc_packet_tx_config& config,
                                const packet_framing& framing, int packet_bytes, double flush_delay)
{
    check_range("packet_bytes", packet_bytes, 1, STBC_PACKET_MAX_BYTES);
    if (!(flush_delay >= 0))
        throw std::invalid_argument("flush_delay must be 0 or more seconds, or infinity for "
                                    "never, not " +
                                    std::to_string(flush_delay));
    return gnuradio::make_block_sptr<stream_tx_impl>(transmitter_parts(code, config, framing),
                                                     packet_bytes, flush_delay);
}

} // namespace gr::stbc
