/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/stbc/packet_tx.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <deque>
#include <mutex>

#include "blocks/device_time.h"

namespace gr::stbc
{
namespace
{

constexpr int max_padding = 1 << 24;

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

void check_count(const std::string& name, int value, int most)
{
    if (value < 0 || value > most)
        throw std::invalid_argument(name + " must be 0 to " + std::to_string(most) + ", not " +
                                    std::to_string(value));
}

class packet_tx_impl : public packet_tx
{
public:
    packet_tx_impl(owned<stbc_packet_tx> core, int n_tx, mode first, packet_framing framing)
        : gr::sync_block("stbc_packet_tx", io_signature::make(0, 0, 0),
                         io_signature::make(n_tx, n_tx, sizeof(stbc_cf32))),
          d_framing(std::move(framing)), d_core(std::move(core)), d_mode(std::move(first)),
          d_samples(n_tx)
    {
        /* Without a handler, the scheduler would drop messages from a long queue. */
        message_port_register_in(pmt::mp("pdus"));
        set_msg_handler(pmt::mp("pdus"), [this](const pmt::pmt_t& message) { accept(message); });
    }

    /* A packet that a stop cut short is still first in the queue, and is sent again. */
    bool start() override
    {
        d_size = d_written = 0;
        d_idle = d_framing.continuous ? d_framing.lead : 0;
        d_tail_due = false;
        if (d_queue.empty())
            d_timed.reset();
        return sync_block::start();
    }

    void set_mode(const mode& next) override
    {
        const std::lock_guard lock(d_core_mutex);
        checked(stbc_packet_tx_set_mode, d_core.get(), next.code.get(), next.fec);
        d_mode = next;
    }

    mode current_mode() const override
    {
        const std::lock_guard lock(d_core_mutex);
        return d_mode;
    }

    uint64_t packets() const override { return d_packets; }
    uint64_t queued() const override { return d_queued; }
    uint64_t dropped() const override { return d_dropped; }

    int work(int noutput_items, gr_vector_const_void_star&, gr_vector_void_star& out) override
    {
        const size_t room = noutput_items;
        size_t n = 0;
        while (n < room) {
            if (d_idle) {
                const size_t zeros = std::min(d_idle, room - n);
                d_idle -= zeros;
                n += write_zeros(out, n, zeros);
            } else if (!d_queue.empty()) {
                n += write_packet(out, n, room - n);
            } else if (d_framing.continuous && !finished()) {
                n += write_zeros(out, n, room - n);
            } else if (d_tail_due) {
                d_idle = d_framing.tail;
                d_tail_due = false;
            } else {
                break;
            }
        }
        /* finished() means that the source of the PDUs has ended. */
        return n == 0 && finished() ? WORK_DONE : static_cast<int>(n);
    }

private:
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

    static size_t write_zeros(const gr_vector_void_star& out, size_t at, size_t n)
    {
        for (void* stream : out)
            std::fill_n(static_cast<stbc_cf32*>(stream) + at, n, stbc_cf32{});
        return n;
    }

    /* Writes what fits of the first packet in the queue. */
    size_t write_packet(const gr_vector_void_star& out, size_t at, size_t room)
    {
        const bool burst = !d_framing.continuous;
        if (d_written == 0) {
            modulate(d_queue.front(), burst ? d_framing.lead : 0, burst ? d_framing.tail : 0);
            if (burst)
                tag_start(at, d_queue.front());
        }
        const size_t n = std::min(room, d_size - d_written);
        for (size_t p = 0; p < out.size(); p++)
            std::copy_n(&d_samples[p][d_written], n, static_cast<stbc_cf32*>(out[p]) + at);
        d_written += n;
        if (d_written < d_size)
            return n;

        if (burst && d_framing.length_tag.empty())
            tag(at + n - 1, "tx_eob", pmt::PMT_T);
        d_tail_due = !burst;
        d_written = 0;
        d_queue.pop_front();
        d_packets++;
        d_queued = d_queue.size();
        return n;
    }

    void modulate(const request& next, size_t lead, size_t tail)
    {
        stbc_packet packet{};
        packet.payload = pmt::u8vector_elements(next.bytes, packet.length);
        packet.sequence = static_cast<uint32_t>(d_packets);
        packet.last = next.last;

        const std::lock_guard lock(d_core_mutex);
        d_size = lead + stbc_packet_tx_n_samples(d_core.get(), packet.length) + tail;
        std::array<stbc_cf32*, STBC_PACKET_MAX_TX> streams{};
        for (size_t p = 0; p < d_samples.size(); p++) {
            d_samples[p].resize(d_size); /* the lead stays zero */
            std::fill_n(d_samples[p].rbegin(), tail, stbc_cf32{});
            streams[p] = &d_samples[p][lead];
        }
        checked(stbc_packet_tx_write, d_core.get(), &packet, streams.data());
    }

    void tag_start(size_t at, const request& next)
    {
        if (d_framing.length_tag.empty())
            tag(at, "tx_sob", pmt::PMT_T);
        else
            tag(at, d_framing.length_tag, pmt::from_long(static_cast<long>(d_size)));
        if (next.time)
            tag(at, "tx_time", next.time->to_pmt());
    }

    /* A USRP sink reads its port 0 alone, but each antenna may have a sink of its own. */
    void tag(size_t at, const std::string& key, const pmt::pmt_t& value)
    {
        for (unsigned p = 0; p < d_samples.size(); p++)
            add_item_tag(p, nitems_written(p) + at, pmt::mp(key), value, alias_pmt());
    }

    const packet_framing d_framing;

    mutable std::mutex d_core_mutex;
    const owned<stbc_packet_tx> d_core;
    mode d_mode;

    /* The handler and work() share the block's thread, so these need no lock. */
    std::deque<request> d_queue;
    std::optional<bool> d_timed;                   /* whether this run's bursts have a tx_time */
    std::vector<std::vector<stbc_cf32>> d_samples; /* [n_tx][d_size], of the first in the queue */
    size_t d_size = 0, d_written = 0;
    size_t d_idle = 0; /* zeros still to write of a continuous stream's lead or tail */
    bool d_tail_due = false;

    std::atomic<uint64_t> d_packets{0}, d_queued{0}, d_dropped{0};
};

} // namespace

packet_tx::sptr packet_tx::make(const code& code, const stbc_packet_tx_config& config,
                                const packet_framing& framing)
{
    check_count("lead", framing.lead, max_padding);
    check_count("tail", framing.tail, max_padding);
    check_count("max_queue", framing.max_queue, std::numeric_limits<int>::max());
    if (framing.continuous && !framing.length_tag.empty())
        throw std::invalid_argument("a continuous stream has no length tag; leave length_tag "
                                    "empty, here and in the USRP sink, or send bursts");
    auto core = create(stbc_packet_tx_destroy, stbc_packet_tx_create, code.get(), &config);
    const int n_tx = stbc_packet_tx_n_streams(core.get());
    return gnuradio::make_block_sptr<packet_tx_impl>(std::move(core), n_tx, mode{code, config.fec},
                                                     framing);
}

} // namespace gr::stbc
