/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/stbc/mimo_channel.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>

#include "blocks/input_end.h"
#include "blocks/layout.h"
#include "blocks/wiring.h"

namespace gr::stbc
{
namespace
{

constexpr long h_buffer_items = 8192; /* so that large vectors do not shorten every call */
constexpr uint64_t never = UINT64_MAX, max_length = uint64_t{1} << 48;

std::vector<port> output_ports(const stbc_mimo_channel_config& config)
{
    std::vector<port> ports = antenna_ports(config.n_rx, 1);
    ports.push_back({sizeof(stbc_cf32) * config.n_rx * config.n_tx, 1, /* side = */ true});
    return ports;
}

class mimo_channel_impl : public mimo_channel, public channel_facts
{
public:
    mimo_channel_impl(const stbc_mimo_channel_config& config, owned<stbc_mimo_channel> core,
                      const bursts& options)
        : gr::block("stbc_mimo_channel", signature(antenna_ports(config.n_tx, 1)),
                    signature(output_ports(config))),
          channel_facts{config.n_tx, config.n_rx, config.h_period, "H Period (h_period)"},
          d_core(std::move(core)), d_bursts(options),
          d_length_key(options.length_tag.empty() ? nullptr : pmt::intern(options.length_tag))
    {
        set_tag_propagation_policy(TPP_DONT);
        set_min_output_buffer(n_rx, h_buffer_items);
        message_port_register_in(pmt::intern("redraw"));
        set_msg_handler(pmt::intern("redraw"),
                        [this](const pmt::pmt_t&) { with_channel(stbc_mimo_channel_redraw); });
    }

    void with_channel(const std::function<void(stbc_mimo_channel*)>& use) override
    {
        const std::lock_guard lock(d_core_mutex);
        use(d_core.get());
    }

    void set_auto_power(bool on) override
    {
        const std::lock_guard lock(d_core_mutex);
        d_auto_power = on;
        if (on)
            adopt_power();
    }

    bool start() override
    {
        check_power();
        if (d_finished)
            d_burst_left = never;
        d_finished = false;
        return block::start();
    }

    /* The scheduler would end the block, tail unsent, if it asked anything of a finished input. */
    void forecast(int, gr_vector_int& required) override
    {
        for (int t = 0; t < n_tx; t++)
            required[t] = !d_more_output && !input_ends(*this, t, 0);
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        if (d_finished)
            return WORK_DONE;
        const int n_in = *std::min_element(ninput_items.begin(), ninput_items.end());
        call now{input_items, output_items, size_t(n_in), size_t(noutput_items), input_tags(n_in)};
        for (int t = 0; t < n_tx; t++)
            now.last |= input_ends(*this, t, n_in);

        const std::lock_guard lock(d_core_mutex);
        const double clock_ppm = stbc_mimo_channel_settings(d_core.get())->clock_ppm;
        do
            set_clock(d_length_promised ? d_promised_ppm : clock_ppm);
        while (step(now));
        set_clock(clock_ppm);

        d_more_output = now.room() == 0;
        consume_each(static_cast<int>(now.done.n_in));
        for (int p = 0; p < static_cast<int>(output_items.size()); p++)
            produce(p, static_cast<int>(p < n_rx ? now.done.n_out : now.done.n_h));
        return WORK_CALLED_PRODUCE;
    }

private:
    struct call {
        const gr_vector_const_void_star& in;
        const gr_vector_void_star& out;
        size_t n_in, max_out;
        std::vector<tag_t> tags; /* offsets count from the call's first item */
        size_t next_tag = 0;
        bool last = false; /* the stream ends after n_in */
        stbc_mimo_progress done{};

        size_t room() const { return max_out - done.n_out; }
    };

    void adopt_power()
    {
        stbc_mimo_channel_config config = *stbc_mimo_channel_settings(d_core.get());
        config.signal_power = d_sent_power.value_or(1);
        checked(stbc_mimo_channel_configure, d_core.get(), &config);
    }

    void check_power()
    {
        constexpr double tolerance_db = 0.5;
        const std::lock_guard lock(d_core_mutex);
        d_sent_power = power_into(*this);
        if (d_auto_power)
            adopt_power();
        const stbc_mimo_channel_config& config = *stbc_mimo_channel_settings(d_core.get());
        if (std::isinf(config.snr_db))
            return;
        const double power = d_sent_power.value_or(config.signal_power);
        const double off_db = 10 * std::log10(power / config.signal_power);
        if (d_auto_power && !d_sent_power)
            d_logger->warn("Signal Power (signal_power) is \"auto\", but the inputs do not come "
                           "straight from one STBC transmitter, so SNR assumes a power of 1; set "
                           "it to the total power of the inputs");
        else if (std::abs(off_db) > tolerance_db)
            d_logger->warn("Signal Power (signal_power) is {:.3g}, but the transmitter sends "
                           "{:.3g}, so the true SNR is {:.1f} dB {:s} than set; set it to {:.3g}",
                           config.signal_power, power, std::abs(off_db),
                           off_db < 0 ? "lower" : "higher", power);
    }

    /* In order. A tag that came on several inputs is there once. */
    std::vector<tag_t> input_tags(int n_items)
    {
        std::multimap<uint64_t, tag_t> merged;
        std::vector<tag_t> tags;
        for (int t = 0; t < n_tx; t++) {
            get_tags_in_window(tags, t, 0, n_items);
            const auto is_copy = [&](const tag_t& tag) {
                const auto [first, last] = merged.equal_range(tag.offset - nitems_read(t));
                return std::any_of(first, last, [&](const auto& seen) {
                    return seen.second.key == tag.key && pmt::equal(seen.second.value, tag.value);
                });
            };
            tags.erase(std::remove_if(tags.begin(), tags.end(), is_copy), tags.end());
            for (tag_t& tag : tags) {
                tag.offset -= nitems_read(t);
                merged.emplace(tag.offset, tag);
            }
        }
        tags.clear();
        for (const auto& entry : merged)
            tags.push_back(entry.second);
        return tags;
    }

    void set_clock(double clock_ppm)
    {
        if (stbc_mimo_channel_settings(d_core.get())->clock_ppm == clock_ppm)
            return;
        stbc_mimo_channel_config config = *stbc_mimo_channel_settings(d_core.get());
        config.clock_ppm = clock_ppm;
        checked(stbc_mimo_channel_configure, d_core.get(), &config);
    }

    uint64_t packet_length(const tag_t& tag) const
    {
        if (tag.key != d_length_key || !(pmt::is_uint64(tag.value) || pmt::is_integer(tag.value)))
            return 0;
        const uint64_t length =
            pmt::is_uint64(tag.value) ? pmt::to_uint64(tag.value) : pmt::to_long(tag.value);
        return length <= max_length ? length : 0;
    }

    /* Sends on a tag of the next input sample, and notes the end of a burst that it tells of. */
    void forward(tag_t tag, uint64_t next_output)
    {
        const auto before = [&](uint64_t ahead) {
            return stbc_mimo_channel_outputs_before(d_core.get(), static_cast<int64_t>(ahead));
        };
        const auto last_before = [&](uint64_t ahead) {
            return std::max<uint64_t>(before(ahead), 1) - 1;
        };
        /* A slow clock skips a sample now and then; its tags go to the one before. */
        uint64_t place = std::min(before(0), last_before(1));
        if (const uint64_t length = packet_length(tag)) {
            tag.value = pmt::from_long(static_cast<long>(before(length + d_bursts.gap) - place));
            d_burst_left = length;
            d_length_promised = true;
            d_promised_ppm = stbc_mimo_channel_settings(d_core.get())->clock_ppm;
        } else if (tag.key == d_end_key && pmt::is_true(tag.value)) {
            if (!d_length_promised)
                d_burst_left = 1;
            if (d_burst_left == 1)
                place = last_before(1 + d_bursts.gap);
        }
        tag.offset = next_output + place;
        for (int r = 0; r < n_rx; r++)
            add_item_tag(r, tag);
    }

    /* Calls run or flush with the outputs where `now` has got to. */
    template <class Function, class... Args>
    stbc_mimo_progress pass(call& now, Function function, Args... args)
    {
        std::array<stbc_cf32*, STBC_MAX_RX> rx{};
        for (int r = 0; r < n_rx; r++)
            rx[r] = static_cast<stbc_cf32*>(now.out[r]) + now.done.n_out;
        stbc_cf32* h = nullptr;
        if (now.out.size() > size_t(n_rx))
            h = static_cast<stbc_cf32*>(now.out[n_rx]) + now.done.n_h * n_rx * n_tx;
        const stbc_mimo_progress done = function(d_core.get(), args..., rx.data(), now.room(), h);
        now.done.n_out += done.n_out;
        now.done.n_h += done.n_h;
        return done;
    }

    /* Passes the input up to the next tag or the end of the burst. */
    void pass_input(call& now)
    {
        const size_t at = now.done.n_in;
        for (; now.next_tag < now.tags.size() && now.tags[now.next_tag].offset == at;
             now.next_tag++)
            if (!d_tags_sent)
                forward(now.tags[now.next_tag], nitems_written(0) + now.done.n_out);
        const size_t end =
            now.next_tag < now.tags.size() ? now.tags[now.next_tag].offset : now.n_in;

        std::array<const stbc_cf32*, STBC_MAX_TX> tx{};
        for (int t = 0; t < n_tx; t++)
            tx[t] = static_cast<const stbc_cf32*>(now.in[t]) + at;
        const size_t offered = std::min<uint64_t>(end - at, d_burst_left);
        const size_t taken = pass(now, stbc_mimo_channel_run, tx.data(), offered).n_in;
        now.done.n_in += taken;
        d_tags_sent = taken == 0;
        if (d_burst_left != never)
            d_burst_left -= taken;
        d_gap_left = d_bursts.gap;
    }

    void end_burst(call& now)
    {
        d_gap_left -= pass(now, stbc_mimo_channel_run, nullptr, d_gap_left).n_in;
        pass(now, stbc_mimo_channel_flush, false);
        if (now.room() == 0)
            return;
        if (d_bursts.redraw)
            stbc_mimo_channel_redraw(d_core.get());
        d_burst_left = never;
        d_length_promised = false;
    }

    /* Returns whether there is more to do in this call. */
    bool step(call& now)
    {
        if (d_burst_left == 0) {
            end_burst(now);
        } else if (now.done.n_in < now.n_in) {
            pass_input(now);
        } else if (now.last) {
            pass(now, stbc_mimo_channel_flush, true);
            d_finished = now.room() > 0;
            d_length_promised &= !d_finished;
            return false;
        } else {
            pass(now, stbc_mimo_channel_run, nullptr, size_t{0});
            return false;
        }
        return now.room() > 0;
    }

    const owned<stbc_mimo_channel> d_core;
    std::mutex d_core_mutex;
    const bursts d_bursts;
    const pmt::pmt_t d_length_key, d_end_key = pmt::intern("tx_eob");

    bool d_auto_power = false; /* these two are under d_core_mutex */
    std::optional<double> d_sent_power;

    uint64_t d_burst_left = never; /* input samples */
    size_t d_gap_left = 0;
    /* A length tag has gone out, so a change of the clock must wait for the end of its burst. */
    bool d_length_promised = false;
    double d_promised_ppm = 0;

    bool d_tags_sent = false;   /* those of the next input sample */
    bool d_more_output = false; /* the last call ran out of room */
    bool d_finished = false;
};

} // namespace

mimo_channel::sptr mimo_channel::make(const stbc_mimo_channel_config& config, const bursts& options)
{
    if (options.gap < 0)
        throw std::invalid_argument("burst_gap must be at least 0, not " +
                                    std::to_string(options.gap));
    auto core = create(stbc_mimo_channel_destroy, stbc_mimo_channel_create, &config);
    return gnuradio::make_block_sptr<mimo_channel_impl>(config, std::move(core), options);
}

} // namespace gr::stbc
