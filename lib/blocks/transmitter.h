/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What packet_tx, stream_tx and file_tx share: the mode, and laying packets into the streams. They
 * differ in where the packets come from. */
#ifndef STBC_BLOCKS_TRANSMITTER_H
#define STBC_BLOCKS_TRANSMITTER_H

#include <gnuradio/stbc/packet_tx.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <mutex>

#include "blocks/device_time.h"
#include "blocks/wiring.h"

namespace gr::stbc
{

inline void check_range(const std::string& name, int value, int least, int most)
{
    if (value < least || value > most)
        throw std::invalid_argument(name + " must be " + std::to_string(least) + " to " +
                                    std::to_string(most) + ", not " + std::to_string(value));
}

/* A transmitter's settings, checked before its block is made. */
struct transmitter_parts {
    transmitter_parts(const code& code, const stbc_packet_tx_config& config, packet_framing wanted)
        : core(create(stbc_packet_tx_destroy, stbc_packet_tx_create, code.get(), &config)),
          mode{code, config.fec}, framing(std::move(wanted)), fft_size(config.fft_size),
          amplitude(config.amplitude)
    {
        constexpr int max_padding = 1 << 24;
        check_range("lead", framing.lead, 0, max_padding);
        check_range("tail", framing.tail, 0, max_padding);
        if (framing.continuous && !framing.length_tag.empty())
            throw std::invalid_argument("a continuous stream has no length tag; leave length_tag "
                                        "empty, here and in the USRP sink, or send bursts");
    }

    io_signature::sptr outputs() const
    {
        const int n_tx = stbc_packet_tx_n_streams(core.get());
        return io_signature::make(n_tx, n_tx, sizeof(stbc_cf32));
    }

    /* No packet has more samples, in any mode that may be set later: the slowest code that the
     * modem takes has half of Alamouti's rate. */
    size_t sample_bound(size_t max_bytes) const
    {
        stbc_packet_tx_config config = stbc_packet_tx_defaults();
        config.fft_size = fft_size;
        config.fec = STBC_FEC_1_2;
        const code alamouti("alamouti", 4);
        const auto slow =
            create(stbc_packet_tx_destroy, stbc_packet_tx_create, alamouti.get(), &config);
        return 2 * stbc_packet_tx_n_samples(slow.get(), max_bytes);
    }

    owned<stbc_packet_tx> core;
    packet_tx::mode mode;
    packet_framing framing;
    int fft_size;
    double amplitude;
};

template <class Block> class transmitter : public Block, public transmitter_facts
{
public:
    /* A packet that a stop cut short is still the next one, and is sent again. */
    bool start() override
    {
        d_size = d_written = 0;
        d_idle = d_framing.continuous ? d_framing.lead : 0;
        d_tail_due = false;
        return Block::start();
    }

    void set_mode(const packet_tx::mode& next) override
    {
        const std::lock_guard lock(d_core_mutex);
        checked(stbc_packet_tx_set_mode, d_core.get(), next.code.get(), next.fec);
        d_mode = next;
    }

    packet_tx::mode current_mode() const override
    {
        const std::lock_guard lock(d_core_mutex);
        return d_mode;
    }

    uint64_t packets() const override { return d_packets; }

protected:
    struct outgoing {
        stbc_packet packet;
        std::optional<device_time> time;
    };

    transmitter(transmitter_parts parts, size_t max_bytes)
        : transmitter_facts{parts.amplitude * parts.amplitude}, d_framing(parts.framing),
          d_core(std::move(parts.core)), d_mode(parts.mode),
          d_samples(stbc_packet_tx_n_streams(d_core.get()))
    {
        if (d_framing.length_tag.empty())
            return; /* larger buffers would only add delay */
        /* A tagged-stream block needs a whole burst in its buffer. The rest lets the next start. */
        const size_t items = d_framing.lead + 2 * parts.sample_bound(max_bytes) + d_framing.tail;
        for (size_t p = 0; p < d_samples.size(); p++)
            this->set_min_output_buffer(static_cast<int>(p), static_cast<long>(items));
    }

    /* The packet to send next, if one is ready. It stays the next until sent() is called. */
    virtual std::optional<outgoing> next() = 0;
    virtual void sent() = 0;

    /* Whether no packet will be ready again. It is asked only when none is. */
    virtual bool ended() = 0;

    /* The next packet's number: from 0, and from 0 again after a last packet. */
    uint32_t sequence() const { return d_sequence; }

    /* Whether write() has samples to give without a new packet. */
    bool has_samples() const { return d_framing.continuous || d_written; }

    /* Returns what a work function does. */
    int write(const gr_vector_void_star& out, size_t room)
    {
        size_t n = 0;
        while (n < room) {
            if (d_idle) {
                const size_t zeros = std::min(d_idle, room - n);
                d_idle -= zeros;
                n += write_zeros(out, n, zeros);
            } else if (d_written || begin_packet(n)) {
                n += write_packet(out, n, room - n);
            } else if (!ended()) {
                n += write_zeros(out, n, d_framing.continuous ? room - n : 0);
                break;
            } else if (d_tail_due) {
                d_idle = d_framing.tail;
                d_tail_due = false;
            } else {
                return n ? static_cast<int>(n) : gr::block::WORK_DONE;
            }
        }
        return static_cast<int>(n);
    }

    const packet_framing d_framing;

private:
    static size_t write_zeros(const gr_vector_void_star& out, size_t at, size_t n)
    {
        for (void* stream : out)
            std::fill_n(static_cast<stbc_cf32*>(stream) + at, n, stbc_cf32{});
        return n;
    }

    bool begin_packet(size_t at)
    {
        const std::optional<outgoing> ready = next();
        if (!ready)
            return false;
        const bool burst = !d_framing.continuous;
        modulate(ready->packet, burst ? d_framing.lead : 0, burst ? d_framing.tail : 0);
        d_last = ready->packet.last;
        if (burst)
            tag_start(at, ready->time);
        return true;
    }

    /* Writes what fits of the packet that was begun. */
    size_t write_packet(const gr_vector_void_star& out, size_t at, size_t room)
    {
        const size_t n = std::min(room, d_size - d_written);
        for (size_t p = 0; p < out.size(); p++)
            std::copy_n(&d_samples[p][d_written], n, static_cast<stbc_cf32*>(out[p]) + at);
        d_written += n;
        if (d_written < d_size)
            return n;

        if (!d_framing.continuous && d_framing.length_tag.empty())
            tag(at + n - 1, "tx_eob", pmt::PMT_T);
        d_tail_due = d_framing.continuous;
        d_written = 0;
        d_sequence = d_last ? 0 : d_sequence + 1;
        d_packets++;
        sent();
        return n;
    }

    void modulate(const stbc_packet& packet, size_t lead, size_t tail)
    {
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

    void tag_start(size_t at, const std::optional<device_time>& time)
    {
        if (d_framing.length_tag.empty())
            tag(at, "tx_sob", pmt::PMT_T);
        else
            tag(at, d_framing.length_tag, pmt::from_long(static_cast<long>(d_size)));
        if (time)
            tag(at, "tx_time", time->to_pmt());
    }

    /* A USRP sink reads its port 0 alone, but each antenna may have a sink of its own. */
    void tag(size_t at, const std::string& key, const pmt::pmt_t& value)
    {
        for (unsigned p = 0; p < d_samples.size(); p++)
            this->add_item_tag(p, this->nitems_written(p) + at, pmt::mp(key), value,
                               this->alias_pmt());
    }

    mutable std::mutex d_core_mutex;
    const owned<stbc_packet_tx> d_core;
    packet_tx::mode d_mode;

    std::vector<std::vector<stbc_cf32>> d_samples; /* [n_tx][d_size], of the packet being written */
    size_t d_size = 0, d_written = 0;
    bool d_last = false; /* that packet's mark */
    uint32_t d_sequence = 0;
    size_t d_idle = 0; /* zeros still to write of a continuous stream's lead or tail */
    bool d_tail_due = false;

    std::atomic<uint64_t> d_packets{0};
};

} // namespace gr::stbc

#endif
