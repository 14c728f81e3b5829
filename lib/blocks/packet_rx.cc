/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/stbc/code.h>
#include <gnuradio/stbc/packet_rx.h>
#include <gnuradio/stbc/stream_rx.h>

#include <array>
#include <atomic>
#include <chrono>
#include <mutex>

#include "blocks/byte_stream.h"
#include "blocks/diagnosis_log.h"
#include "blocks/input_end.h"
#include "blocks/reception_pdus.h"

namespace gr::stbc
{
namespace
{

/* The scheduler can stop a block only between calls, so a call looks at the time between slices. */
constexpr size_t slice_samples = 2048;
constexpr std::chrono::milliseconds call_time{20};

/* Input that has not come for this long has paused. Waiting for the threads at every shorter lull
 * would leave them one packet at a time. */
constexpr std::chrono::milliseconds pause_time{10};

constexpr std::pair<const char*, uint64_t stbc_packet_rx_counts::*> core_counts[] = {
    {"detections", &stbc_packet_rx_counts::detections},
    {"packets", &stbc_packet_rx_counts::packets},
    {"bad_headers", &stbc_packet_rx_counts::bad_headers},
    {"bad_payloads", &stbc_packet_rx_counts::bad_payloads},
    {"unsupported", &stbc_packet_rx_counts::unsupported},
    {"truncated", &stbc_packet_rx_counts::truncated},
    {"unproven", &stbc_packet_rx_counts::unproven}};

owned<stbc_packet_rx> make_core(const stbc_packet_rx_config& config,
                                const packet_decoding& decoding)
{
    auto core = create(stbc_packet_rx_destroy, stbc_packet_rx_create, &config);
    checked(stbc_packet_rx_set_passes, core.get(), decoding.passes);
    checked(stbc_packet_rx_set_detector, core.get(), decoding.detector);
    checked(stbc_packet_rx_set_threads, core.get(), decoding.threads);
    return core;
}

io_signature::sptr inputs(int n_rx) { return io_signature::make(n_rx, n_rx, sizeof(stbc_cf32)); }

class packet_rx_impl : virtual public packet_rx
{
public:
    packet_rx_impl(const stbc_packet_rx_config& config, owned<stbc_packet_rx> core,
                   double sample_rate, const packet_decoding& decoding)
        : gr::block("stbc_packet_rx", inputs(config.n_rx), io_signature::make(0, 0, 0)),
          d_config(config), d_core(std::move(core)),
          d_core_symbols(config.max_symbols), d_clock{sample_rate, {}, 0}, d_decoding(decoding)
    {
        if (config.custom_code) {
            d_custom_code = code::from(stbc_code_copy, config.custom_code);
            d_config.custom_code = d_custom_code->get();
        }
        for (const pmt::pmt_t& port : {d_pdus, d_symbols, d_channel, d_channel_db, d_counters})
            message_port_register_out(port);
        d_totals = totals();
        if (decoding.threads > 1) /* so that forecast() sees a pause */
            set_blkd_input_timer_value(pause_time.count());
    }

    /* The samples of a new run, or those after unlock(), do not continue the old ones. */
    bool start() override
    {
        flush();
        d_clock.time.reset();
        d_next_sequence.reset();
        d_held = 0;
        const int symbols = connected(d_symbols) ? d_config.max_symbols : 0;
        if (symbols != d_core_symbols)
            replace_core(symbols);
        return block::start();
    }

    /* The scheduler ends a sink without a call once a finished input is empty. So the newest sample
     * is pushed but left in the buffer, and buys the call that flushes the last packets, or
     * that waits for the pending ones in a pause. */
    void forecast(int, gr_vector_int& required) override
    {
        const bool paused = stbc_packet_rx_pending(d_core.get()) > 0 &&
                            std::chrono::steady_clock::now() - d_last_input >= pause_time;
        bool over = false;
        for (size_t p = 0; p < required.size(); p++) {
            over = over || input_ends(*this, p, d_held);
            required[p] = static_cast<int>(d_held) + (paused ? 0 : 1);
        }
        if (over)
            std::fill(required.begin(), required.end(), 0);
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items, gr_vector_const_void_star& in,
                     gr_vector_void_star&) override
    {
        const size_t fewest = *std::min_element(ninput_items.begin(), ninput_items.end());
        const size_t end = std::min(fewest, d_held + noutput_items);
        const uint64_t first = nitems_read(0);
        d_item_shift = first + d_held - d_pushed;
        get_tags_in_range(d_tags, 0, first + d_held, first + end);
        std::stable_sort(d_tags.begin(), d_tags.end(), tag_t::offset_compare);

        if (d_changed.exchange(false))
            apply_changes();
        if (end == d_held)
            wait();

        const auto deadline = std::chrono::steady_clock::now() + call_time;
        size_t at = d_held;
        for (auto tag = d_tags.begin(); at < end;) {
            for (; tag != d_tags.end() && tag->offset == first + at; ++tag)
                read_tag(*tag);
            const size_t next_tag = tag == d_tags.end() ? end : tag->offset - first;
            const size_t n = std::min(slice_samples, next_tag - at);
            push(in, at, n);
            at += n;
            d_last_input = std::chrono::steady_clock::now();
            if (d_last_input > deadline)
                break;
        }

        bool over = false;
        for (size_t p = 0; p < in.size(); p++)
            over = over || input_ends(*this, p, at);
        if (over)
            flush();
        d_diagnosis.update(d_core.get(), d_pushed, d_clock.rate, over, *d_logger);
        publish_counters();
        d_held = at && !over ? 1 : 0;
        consume_each(static_cast<int>(at - d_held));
        return over ? WORK_DONE : 0;
    }

    named_counts counters() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_totals;
    }

    uint64_t packets() const override { return d_packets; }
    float snr_db() const override { return d_snr_db; }
    float carrier_offset() const override { return d_carrier_offset; }

    void set_passes(int passes) override
    {
        if (passes < 1 || passes > STBC_MAX_PASSES)
            throw std::invalid_argument("passes must be from 1 to " +
                                        std::to_string(STBC_MAX_PASSES) + ", not " +
                                        std::to_string(passes));
        change(&packet_decoding::passes, passes);
    }

    void set_detector(stbc_detector detector) override
    {
        checked(stbc_detector_from_name, stbc_detector_name(detector), &detector);
        change(&packet_decoding::detector, detector);
    }

    packet_decoding decoding() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_decoding;
    }

private:
    /* Every packet whose header was read, in order. */
    virtual void take(const stbc_packet&) {}

    template <typename T> void change(T packet_decoding::*option, T value)
    {
        const std::lock_guard lock(d_mutex);
        d_decoding.*option = value;
        d_changed = true;
    }

    void apply_changes()
    {
        wait();
        const packet_decoding wanted = decoding();
        checked(stbc_packet_rx_set_passes, d_core.get(), wanted.passes);
        checked(stbc_packet_rx_set_detector, d_core.get(), wanted.detector);
    }

    bool connected(const pmt::pmt_t& port) { return !pmt::is_null(message_subscribers(port)); }

    void replace_core(int symbols)
    {
        d_earlier = totals();
        d_missing = d_gaps = 0;
        stbc_packet_rx_config config = d_config;
        config.max_symbols = d_core_symbols = symbols;
        d_core = make_core(config, decoding());
        d_pushed = 0;
        d_diagnosis = {};
    }

    void read_tag(const tag_t& tag)
    {
        if (pmt::eq(tag.key, d_rx_time)) {
            wait(); /* whole packets are timed by the clock as it is */
            const auto stamp = device_time::from_pmt(tag.value);
            if (!d_clock.foretells(d_pushed, stamp)) {
                flush();
                d_gaps += d_clock.time.has_value();
            }
            d_clock = {d_clock.rate, stamp, d_pushed};
        } else if (pmt::eq(tag.key, d_rx_rate) &&
                   (pmt::is_real(tag.value) || pmt::is_integer(tag.value))) {
            const double rate = pmt::to_double(tag.value);
            if (rate == d_clock.rate || !std::isfinite(rate) || rate <= 0)
                return;
            wait();
            if (d_clock.rate > 0) { /* what came before is timed at the old rate */
                flush();
                d_clock = {rate, d_clock.at(d_pushed), d_pushed};
            }
            d_clock.rate = rate;
        }
    }

    void push(const gr_vector_const_void_star& in, size_t at, size_t n)
    {
        std::array<const stbc_cf32*, STBC_MAX_RX> streams{};
        for (size_t p = 0; p < in.size(); p++)
            streams[p] = static_cast<const stbc_cf32*>(in[p]) + at;
        stbc_packet_rx_push(d_core.get(), streams.data(), n, on_reception, this);
        d_pushed += n;
        send_outbox();
    }

    void wait()
    {
        stbc_packet_rx_wait(d_core.get(), on_reception, this);
        send_outbox();
    }

    void flush()
    {
        stbc_packet_rx_flush(d_core.get(), on_reception, this);
        send_outbox();
    }

    /* Publishing can throw, so it waits until the C library has returned. */
    void send_outbox()
    {
        for (const auto& [port, message] : std::exchange(d_outbox, {}))
            message_port_pub(port, message);
    }

    static void on_reception(const stbc_reception* got, void* self) noexcept
    {
        static_cast<packet_rx_impl*>(self)->report(*got);
    }

    /* The plots get damaged packets too: those are the ones to look at when a link fails. */
    void report(const stbc_reception& got)
    {
        d_snr_db = got.snr_db;
        d_carrier_offset = got.carrier_offset;
        const pmt::pmt_t meta = reception_metadata(got, got.position + d_item_shift, d_config.n_rx,
                                                   d_config.fft_size, d_clock);
        const auto send = [&](const pmt::pmt_t& port, const pmt::pmt_t& data) {
            d_outbox.emplace_back(port, pmt::cons(meta, data));
        };
        take(got.packet);
        if (got.intact) {
            count_packet(got.packet.sequence);
            send(d_pdus, pmt::init_u8vector(got.packet.length, got.packet.payload));
        }
        const size_t n_gains = static_cast<size_t>(d_config.n_rx) * got.n_tx * got.n_tones;
        if (got.n_symbols)
            send(d_symbols, pmt::init_c32vector(got.n_symbols, got.symbols));
        if (connected(d_channel))
            send(d_channel, pmt::init_c32vector(n_gains, got.channel));
        if (connected(d_channel_db))
            send(d_channel_db, gains_db(got.channel, n_gains));
    }

    /* A step backwards is a transmitter that has started again. */
    void count_packet(uint32_t sequence)
    {
        const auto skipped = static_cast<int32_t>(sequence - d_next_sequence.value_or(sequence));
        d_missing += std::max(skipped, 0);
        d_next_sequence = sequence + 1;
        d_packets++;
    }

    named_counts totals() const
    {
        const stbc_packet_rx_counts counts = stbc_packet_rx_get_counts(d_core.get());
        named_counts result;
        result.reserve(std::size(core_counts) + 4);
        for (const auto& [name, member] : core_counts)
            result.emplace_back(name, counts.*member);
        result.emplace_back("missing", d_missing);
        result.emplace_back("gaps", d_gaps);
        result.emplace_back("passes", stbc_packet_rx_get_totals(d_core.get())->passes);
        result.emplace_back("rescued", stbc_packet_rx_get_totals(d_core.get())->rescued);
        for (size_t i = 0; i < d_earlier.size(); i++)
            result[i].second += d_earlier[i].second;
        return result;
    }

    void publish_counters()
    {
        named_counts now = totals();
        if (now == d_totals)
            return;
        if (connected(d_counters)) {
            pmt::pmt_t meta = pmt::make_dict();
            std::vector<float> values;
            for (const auto& [name, count] : now) {
                meta = pmt::dict_add(meta, pmt::mp(name), pmt::from_uint64(count));
                values.push_back(static_cast<float>(count));
            }
            message_port_pub(d_counters,
                             pmt::cons(meta, pmt::init_f32vector(values.size(), values)));
        }
        const std::lock_guard lock(d_mutex);
        d_totals = std::move(now);
    }

    const pmt::pmt_t d_pdus = pmt::mp("pdus"), d_symbols = pmt::mp("symbols"),
                     d_channel = pmt::mp("channel"), d_channel_db = pmt::mp("channel_db"),
                     d_counters = pmt::mp("counters");
    const pmt::pmt_t d_rx_time = pmt::mp("rx_time"), d_rx_rate = pmt::mp("rx_rate");

    stbc_packet_rx_config d_config;
    std::optional<code> d_custom_code;
    owned<stbc_packet_rx> d_core;
    int d_core_symbols; /* its max_symbols */

    diagnosis_log d_diagnosis;
    sample_clock d_clock;
    std::vector<tag_t> d_tags;
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> d_outbox; /* port and message */
    uint64_t d_pushed = 0;                                   /* the core's position, */
    uint64_t d_item_shift = 0; /* and what turns one into the scheduler's offset */
    size_t d_held = 0;         /* items pushed but not consumed */
    std::chrono::steady_clock::time_point d_last_input;

    named_counts d_earlier; /* of the cores before this one */
    std::optional<uint32_t> d_next_sequence;
    uint64_t d_missing = 0, d_gaps = 0;

    /* Shared with other threads. */
    mutable std::mutex d_mutex;
    named_counts d_totals;
    packet_decoding d_decoding;
    std::atomic<bool> d_changed{false}; /* the core does not follow d_decoding yet */
    std::atomic<uint64_t> d_packets{0};
    std::atomic<float> d_snr_db{NAN}, d_carrier_offset{NAN};
};

class stream_rx_impl : public packet_rx_impl, public stream_rx
{
public:
    stream_rx_impl(const stbc_packet_rx_config& config, owned<stbc_packet_rx> core,
                   double sample_rate, const packet_decoding& decoding, const stream_losses& losses)
        : gr::block("stbc_stream_rx", inputs(config.n_rx), io_signature::make(1, 1, 1)),
          packet_rx_impl(config, std::move(core), sample_rate, decoding), d_bytes(losses)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    bool start() override
    {
        d_over = false;
        return packet_rx_impl::start();
    }

    void forecast(int noutput_items, gr_vector_int& required) override
    {
        if (takes_samples())
            packet_rx_impl::forecast(noutput_items, required);
        else
            std::fill(required.begin(), required.end(), 0);
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        if (takes_samples()) {
            d_over =
                packet_rx_impl::general_work(ninput_items[0], ninput_items, in, out) == WORK_DONE;
            if (d_over)
                log_losses();
        }
        const auto tag = [this](size_t at, uint64_t packets) {
            add_item_tag(0, nitems_written(0) + at, pmt::mp("lost"), pmt::from_uint64(packets),
                         alias_pmt());
        };
        const size_t n = d_bytes.read(static_cast<uint8_t*>(out[0]), noutput_items, tag);
        return n == 0 && d_over ? WORK_DONE : static_cast<int>(n);
    }

    uint64_t lost() const override { return d_bytes.lost(); }

private:
    bool takes_samples() const { return d_bytes.empty() && !d_over; }

    void take(const stbc_packet& packet) override
    {
        const bool was_whole = lost() == 0;
        if (const uint32_t unfilled = d_bytes.add(packet))
            d_logger->warn("{} packets in a row are more than max_fill, and get no zeros",
                           unfilled);
        if (was_whole && lost() > 0)
            d_logger->warn("packets are being lost; the tag 'lost' marks where");
    }

    void log_losses()
    {
        if (lost() > 0)
            d_logger->warn("lost packets: {}", lost());
        if (d_bytes.awaits_last())
            d_logger->warn("no last packet arrived, so the end of the stream may be missing");
    }

    byte_stream d_bytes;
    bool d_over = false; /* the samples have ended */
};

void check_sample_rate(double sample_rate)
{
    if (!std::isfinite(sample_rate) || sample_rate < 0)
        throw std::invalid_argument("sample_rate must be positive, or 0 if unknown, not " +
                                    std::to_string(sample_rate));
}

} // namespace

stbc_packet_rx_config packet_rx::defaults(int n_rx)
{
    stbc_packet_rx_config config = stbc_packet_rx_defaults(n_rx);
    config.max_symbols = 512;
    return config;
}

packet_rx::sptr packet_rx::make(const stbc_packet_rx_config& config, double sample_rate)
{
    return make(config, sample_rate, {});
}

packet_rx::sptr packet_rx::make(const stbc_packet_rx_config& config, double sample_rate,
                                const packet_decoding& decoding)
{
    check_sample_rate(sample_rate);
    auto core = make_core(config, decoding);
    auto* block = new packet_rx_impl(config, std::move(core), sample_rate, decoding);
    return gnuradio::get_initial_sptr(block);
}

stream_rx::sptr stream_rx::make(const stbc_packet_rx_config& config, double sample_rate,
                                const packet_decoding& decoding, const stream_losses& losses)
{
    check_sample_rate(sample_rate);
    if (losses.max_fill < 0)
        throw std::invalid_argument("max_fill must be at least 0, not " +
                                    std::to_string(losses.max_fill));
    auto core = make_core(config, decoding);
    auto* block = new stream_rx_impl(config, std::move(core), sample_rate, decoding, losses);
    return gnuradio::get_initial_sptr(block);
}

} // namespace gr::stbc
