/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/io_signature.h>
#include <gnuradio/stbc/meters.h>
#include <stbc/error_rate.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <deque>
#include <utility>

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

/* Keeps the totals of a meter, and the errors of its last windows. */
template <class Meter> class tally : public Meter
{
public:
    double rate() const override { return d_rate; }
    uint64_t errors() const override { return d_errors; }
    uint64_t total() const override { return d_total; }

protected:
    tally(uint64_t trials_per_window, size_t span) : d_trials(trials_per_window), d_span(span) {}

    void count(uint64_t errors, uint64_t trials)
    {
        d_total += trials;
        d_errors += errors;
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

    /* A window may be longer than the buffers, so it is counted in parts. */
    void forecast(int, gr_vector_int& required) override { required = {1, 1}; }

    int general_work(int noutput_items, gr_vector_int& ninput_items, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const size_t end = std::min(ninput_items[0], ninput_items[1]);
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
        return n_out;
    }

private:
    const size_t d_window;
    size_t d_left;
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
        return n;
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
