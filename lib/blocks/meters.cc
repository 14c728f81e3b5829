/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/io_signature.h>
#include <gnuradio/stbc/meters.h>
#include <stbc/error_rate.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <deque>
#include <utility>

#include "blocks/wiring.h"

namespace gr::stbc
{
namespace
{

constexpr int max_window = 1 << 30, max_span = 1 << 16, max_streams = 10;

void check_range(const std::string& name, int value, int most)
{
    if (value < 1 || value > most)
        throw std::invalid_argument(name + " must be 1 to " + std::to_string(most) + ", not " +
                                    std::to_string(value));
}

double seconds_now()
{
    const auto now = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(now).count();
}

/* Keeps the totals of a meter, the errors of its last windows, and the age of its data. */
template <class Meter> class tally : public Meter
{
public:
    double rate() const override { return starved() ? NAN : d_rate.load(); }
    uint64_t errors() const override { return d_errors; }
    uint64_t total() const override { return d_total; }

    void set_timeout(double seconds) override
    {
        if (!(seconds >= 0))
            throw std::invalid_argument(
                fmt::format("timeout must be at least 0 seconds, not {:g}", seconds));
        d_timeout = seconds;
    }

    bool start() override
    {
        d_audience = audience_of(*this);
        d_fed_at = d_blanked_at = seconds_now();
        d_running = true;
        return Meter::start();
    }

    /* The result of a run that has ended does not age. */
    bool stop() override
    {
        d_running = false;
        return Meter::stop();
    }

protected:
    tally(uint64_t trials_per_window, size_t span) : d_trials(trials_per_window), d_span(span) {}

    void count(uint64_t errors, uint64_t trials)
    {
        d_total += trials;
        d_errors += errors;
        d_fed_at = seconds_now();
    }

    bool starved() const
    {
        return d_running && d_timeout > 0 && seconds_now() - d_fed_at > d_timeout;
    }

    /* A display shows 0 until its first item, and its last item for ever, so it is sent a blank
     * while there is no rate. The scheduler calls an idle block four times a second. */
    bool blank_due() const
    {
        constexpr double period = 0.2;
        return d_audience != audience::records && d_timeout > 0 && std::isnan(rate()) &&
               seconds_now() - d_blanked_at > period;
    }

    /* Returns the number of items written. */
    int send_blank(gr_vector_void_star& out)
    {
        if (!blank_due())
            return 0;
        d_blanked_at = seconds_now();
        double blank = d_audience == audience::numbers ? 1 : NAN;
        if (d_total && !starved()) /* the first window is still filling */
            blank = static_cast<double>(d_errors) / static_cast<double>(d_total);
        *static_cast<float*>(out[0]) = static_cast<float>(blank);
        return 1;
    }

    /* Returns the running rate. */
    float end_window()
    {
        d_marks.push_back(d_errors);
        if (d_marks.size() > d_span + 1)
            d_marks.pop_front();
        d_rate = static_cast<double>(d_marks.back() - d_marks.front()) /
                 static_cast<double>((d_marks.size() - 1) * d_trials);
        return static_cast<float>(d_rate);
    }

private:
    const uint64_t d_trials;
    const size_t d_span;
    std::deque<uint64_t> d_marks{0}; /* d_errors at the edges of the windows */
    std::atomic<uint64_t> d_errors{0}, d_total{0};
    std::atomic<double> d_rate{NAN};

    std::atomic<double> d_timeout{error_meter::default_timeout}, d_fed_at{0}; /* seconds */
    std::atomic<bool> d_running{false};
    audience d_audience = audience::records;
    double d_blanked_at = 0;
};

class ber_meter_impl : public tally<ber_meter>
{
public:
    ber_meter_impl(size_t window, size_t span)
        : gr::block("stbc_ber_meter", io_signature::make(2, 2, 1),
                    io_signature::make(0, 1, sizeof(float))),
          tally(8 * window, span), d_window(window), d_left(window)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    bool start() override
    {
        for (const std::string& mismatch : ber_meter_mismatches(*this))
            d_logger->error("{:s}", mismatch);
        d_warned = false;
        return tally::start();
    }

    /* A window may be longer than the buffers, so it is counted in parts. */
    void forecast(int, gr_vector_int& required) override
    {
        const int n = blank_due() || (starved() && !d_warned) ? 0 : 1;
        required = {n, n};
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const size_t end = std::min(ninput_items[0], ninput_items[1]);
        if (end == 0 && starved() && !std::exchange(d_warned, true))
            d_logger->warn("no data: {:d} bytes wait on 'sent', and {:d} on 'decided'. The source "
                           "has paused, or the link has stalled because two blocks disagree on a "
                           "code, a modulation or the rate of H",
                           ninput_items[0], ninput_items[1]);
        size_t at = 0;
        int n_out = 0;
        while (at < end && n_out < noutput_items) {
            const size_t n = std::min(d_left, end - at);
            stbc_error_counts found{};
            stbc_count_errors(static_cast<const uint8_t*>(in[0]),
                              static_cast<const uint8_t*>(in[1]), 8, at, n, &found);
            count(found.bit_errors, 8 * n);
            at += n;
            d_left -= n;
            if (d_left == 0) {
                d_left = d_window;
                const float running = end_window();
                if (!out.empty())
                    static_cast<float*>(out[0])[n_out++] = running;
            }
        }
        consume_each(static_cast<int>(at));
        return n_out ? n_out : send_blank(out);
    }

private:
    const size_t d_window;
    size_t d_left;
    bool d_warned = false; /* of a stall, in this run */
};

class per_meter_impl : public tally<per_meter>
{
public:
    explicit per_meter_impl(size_t span)
        : gr::block("stbc_per_meter", io_signature::make(0, 0, 0),
                    io_signature::make(1, 1, sizeof(float))),
          tally(1, span)
    {
        message_port_register_in(pmt::mp("counters"));
        set_msg_handler(pmt::mp("counters"), [this](const pmt::pmt_t& pdu) { read(pdu); });
    }

    /* A message may tell of several packets, but not of their order: failures go first. */
    int general_work(int noutput_items, gr_vector_int&, gr_vector_const_void_star&,
                     gr_vector_void_star& out) override
    {
        int n = 0;
        for (; n < noutput_items && total() < d_intact + d_failed; n++) {
            count(errors() < d_failed, 1);
            static_cast<float*>(out[0])[n] = end_window();
        }
        return n ? n : send_blank(out);
    }

private:
    /* A detection whose packet is still arriving has no outcome, so the outcomes are summed. */
    void read(const pmt::pmt_t& pdu)
    {
        try {
            const auto counter = [&](const char* name) {
                return pmt::to_uint64(pmt::dict_ref(pmt::car(pdu), pmt::mp(name), pmt::PMT_NIL));
            };
            const uint64_t intact = counter("packets");
            d_failed = counter("bad_headers") + counter("bad_payloads") + counter("unsupported") +
                       counter("truncated");
            d_intact = intact;
        } catch (const std::logic_error&) {
            if (!std::exchange(d_warned, true))
                d_logger->warn("ignoring messages that are not from packet_rx's port 'counters'");
        }
    }

    uint64_t d_intact = 0, d_failed = 0;
    bool d_warned = false;
};

class strip_chart_impl : public strip_chart
{
public:
    strip_chart_impl(int length, int n_streams)
        : gr::block(
              "stbc_strip_chart", io_signature::make(n_streams, n_streams, sizeof(float)),
              io_signature::make(n_streams, n_streams, length * static_cast<int>(sizeof(float)))),
          d_length(length), d_charts(n_streams)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    int general_work(int noutput_items, gr_vector_int&, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        for (size_t p = 0; p < d_charts.size(); p++) {
            std::deque<float>& chart = d_charts[p];
            auto* next = static_cast<float*>(out[p]);
            for (int i = 0; i < noutput_items; i++) {
                /* The first value also fills the time before it. */
                chart.resize(d_length + 1, static_cast<const float*>(in[p])[i]);
                chart.pop_front();
                next = std::copy(chart.begin(), chart.end(), next);
            }
        }
        consume_each(noutput_items);
        return noutput_items;
    }

private:
    const size_t d_length;
    std::vector<std::deque<float>> d_charts;
};

} // namespace

ber_meter::sptr ber_meter::make(int window, int span)
{
    check_range("window", window, max_window);
    check_range("span", span, max_span);
    return gnuradio::make_block_sptr<ber_meter_impl>(window, span);
}

per_meter::sptr per_meter::make(int span)
{
    check_range("span", span, max_span);
    return gnuradio::make_block_sptr<per_meter_impl>(span);
}

strip_chart::sptr strip_chart::make(int length, int n_streams)
{
    check_range("length", length, max_span);
    check_range("n_streams", n_streams, max_streams);
    return gnuradio::make_block_sptr<strip_chart_impl>(length, n_streams);
}

} // namespace gr::stbc
