/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/stbc/packet_tx.h>

#include <deque>

#include "blocks/transmitter.h"

namespace gr::stbc
{
namespace
{

/* A PDU that can be sent. */
struct request {
    pmt::pmt_t bytes;
    std::optional<device_time> time;
    bool last;
};

/* Throws std::logic_error with the cause. */
request read_pdu(const pmt::pmt_t& message)
{
    if (!pmt::is_pair(message) || !pmt::is_dict(pmt::car(message)))
        throw std::invalid_argument("it is not a PDU, a pair of a dictionary and a u8vector");
    const pmt::pmt_t meta = pmt::car(message), bytes = pmt::cdr(message);
    if (!pmt::is_u8vector(bytes))
        throw std::invalid_argument("its data is not a u8vector");
    const size_t length = pmt::length(bytes);
    if (length < 1 || length > STBC_PACKET_MAX_BYTES)
        throw std::invalid_argument("it has " + std::to_string(length) + " bytes, not 1 to " +
                                    std::to_string(STBC_PACKET_MAX_BYTES));

    const pmt::pmt_t stamp = pmt::dict_ref(meta, pmt::mp("tx_time"), pmt::PMT_NIL);
    const auto time = device_time::from_pmt(stamp);
    if (!time && !pmt::is_null(stamp))
        throw std::invalid_argument("its tx_time is neither (whole seconds, fraction) nor a "
                                    "number of seconds, at least 0");
    const pmt::pmt_t last = pmt::dict_ref(meta, pmt::mp("last"), pmt::PMT_F);
    if (!pmt::is_bool(last))
        throw std::invalid_argument("its 'last' is neither true nor false");
    return {bytes, time, pmt::to_bool(last)};
}

class packet_tx_impl : public transmitter<packet_tx>
{
public:
    explicit packet_tx_impl(transmitter_parts parts)
        : gr::sync_block("stbc_packet_tx", io_signature::make(0, 0, 0), parts.outputs()),
          transmitter(std::move(parts), STBC_PACKET_MAX_BYTES)
    {
        /* Without a handler, the scheduler would drop messages from a long queue. */
        message_port_register_in(d_pdus);
        set_msg_handler(d_pdus, [this](const pmt::pmt_t& message) { accept(message); });
    }

    bool start() override
    {
        if (d_queue.empty())
            d_timed.reset();
        return transmitter::start();
    }

    uint64_t queued() const override { return d_queued; }
    uint64_t dropped() const override { return d_dropped; }

    int work(int noutput_items, gr_vector_const_void_star&, gr_vector_void_star& out) override
    {
        /* The news of the source's end can overtake its last messages. */
        if (finished())
            while (const pmt::pmt_t message = delete_head_nowait(d_pdus))
                accept(message);
        return write(out, noutput_items);
    }

private:
    std::optional<outgoing> next() override
    {
        if (d_queue.empty())
            return std::nullopt;
        const request& first = d_queue.front();
        size_t length = 0;
        const uint8_t* bytes = pmt::u8vector_elements(first.bytes, length);
        return outgoing{{bytes, length, sequence(), first.last}, first.time};
    }

    void sent() override
    {
        d_queue.pop_front();
        d_queued = d_queue.size();
    }

    /* finished() means that the source of the PDUs has ended. */
    bool ended() override { return finished(); }

    void accept(const pmt::pmt_t& message)
    {
        try {
            const request next = read_pdu(message);
            admit(next);
            d_queue.push_back(next);
            d_queued = d_queue.size();
        } catch (const std::logic_error& cause) {
            const uint64_t count = ++d_dropped;
            if (count <= 20 || count % 1000 == 0)
                d_logger->warn("dropped a message ({} so far): {}", count, cause.what());
        }
    }

    void admit(const request& next)
    {
        const bool timed = next.time.has_value();
        if (d_framing.max_queue && d_queue.size() >= static_cast<size_t>(d_framing.max_queue))
            throw std::length_error("the queue is full; send more slowly, or raise max_queue");
        if (timed && d_framing.continuous)
            throw std::invalid_argument("it has a tx_time, which needs bursts, but the stream is "
                                        "continuous");
        if (timed != d_timed.value_or(timed))
            throw std::invalid_argument(std::string(timed ? "it has a" : "it has no") +
                                        " tx_time, unlike the first PDU; time every burst or none");
        d_timed = timed;
    }

    const pmt::pmt_t d_pdus = pmt::mp("pdus");

    /* The handler and work() share the block's thread, so these need no lock. */
    std::deque<request> d_queue;
    std::optional<bool> d_timed; /* whether this run's bursts have a tx_time */

    std::atomic<uint64_t> d_queued{0}, d_dropped{0};
};

} // namespace

packet_tx::sptr packet_tx::make(const code& code, const stbc_packet_tx_config& config,
                                const packet_framing& framing)
{
    check_range("max_queue", framing.max_queue, 0, std::numeric_limits<int>::max());
    return gnuradio::make_block_sptr<packet_tx_impl>(transmitter_parts(code, config, framing));
}

} // namespace gr::stbc
