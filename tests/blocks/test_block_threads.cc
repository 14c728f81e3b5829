/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Every block runs in a flowgraph that is started, locked and stopped, while other threads call
 * its setters and getters. ThreadSanitizer runs this. */
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/blocks/null_source.h>
#include <gnuradio/stbc/block_fading.h>
#include <gnuradio/stbc/decoder.h>
#include <gnuradio/stbc/encoder.h>
#include <gnuradio/stbc/meters.h>
#include <gnuradio/stbc/mimo_channel.h>
#include <gnuradio/stbc/packet_rx.h>
#include <gnuradio/stbc/packet_tx.h>
#include <gnuradio/top_block.h>

#include <atomic>
#include <csetjmp>
#include <cstdarg>
#include <functional>
#include <thread>

extern "C" {
#include <cmocka.h>
}

namespace
{

using namespace gr::stbc;
using namespace std::chrono_literals;

constexpr int antennas = 2, runs = 3;

void connect_antennas(gr::top_block& graph, const gr::block_sptr& from, const gr::block_sptr& to)
{
    for (int p = 0; p < antennas; p++)
        graph.connect(from, p, to, p);
}

void discard(gr::top_block& graph, const gr::block_sptr& from)
{
    const int size = from->output_signature()->sizeof_stream_item(0);
    graph.connect(from, 0, gr::blocks::null_sink::make(size), 0);
}

/* Calls a setter with a flag that alternates, or a getter and says whether the value makes sense.
 */
using setter = std::function<void(bool)>;
using getter = std::function<bool()>;

/* Each setter and getter has a thread of its own: in a shared one, the lock that one of them takes
 * would put the others in order, and hide their races. Between the changes of state, progress()
 * must grow by `step`. */
void exercise(gr::top_block& graph, std::vector<setter> calls, const std::vector<getter>& getters,
              const std::function<uint64_t()>& progress, uint64_t step)
{
    std::atomic<bool> over{false}, sane{true};
    for (const getter& check : getters)
        calls.emplace_back([&](bool) {
            if (!check())
                sane = false;
        });
    std::vector<std::thread> threads;
    threads.reserve(calls.size());
    for (const setter& call : calls)
        threads.emplace_back([&] {
            for (bool flag = false; !over; flag = !flag) {
                call(flag);
                std::this_thread::sleep_for(2ms);
            }
        });

    bool stalled = false;
    const auto await_progress = [&] {
        const uint64_t goal = progress() + step;
        const auto deadline = std::chrono::steady_clock::now() + 60s;
        while (!stalled && progress() < goal) {
            std::this_thread::sleep_for(5ms);
            stalled = std::chrono::steady_clock::now() > deadline;
        }
    };

    for (int run = 0; run < runs; run++) {
        graph.start();
        await_progress();
        graph.lock();
        graph.unlock();
        await_progress();
        graph.stop();
        graph.wait();
    }
    over = true;
    for (std::thread& thread : threads)
        thread.join();
    assert_false(stalled);
    assert_true(sane);
}

void codeword_link(void**)
{
    const code silver("silver", 4);
    stbc_decoder_config config = decoder::defaults(antennas);
    config.threads = 2;
    const auto source = gr::blocks::null_source::make(1);
    const auto encode = encoder::make(silver);
    const auto fading = block_fading::make(antennas, antennas, silver.n_slots(), 60, 1);
    const auto hard = decoder::make(silver, config);
    const auto soft = decoder::make_llr(silver, config, 1);
    const auto meter = ber_meter::make(1000, 4);
    const auto chart = strip_chart::make(8, 1);

    const auto graph = gr::make_top_block("codewords");
    graph->connect(source, 0, encode, 0);
    connect_antennas(*graph, encode, fading);
    for (const auto& decode : {hard, soft}) {
        connect_antennas(*graph, fading, decode);
        graph->connect(fading, antennas, decode, antennas);
    }
    graph->connect(source, 0, meter, 0);
    graph->connect(hard, 0, meter, 1);
    graph->connect(meter, 0, chart, 0);
    discard(*graph, chart);
    discard(*graph, soft);

    const std::vector<setter> setters = {[&](bool flag) { fading->set_snr_db(flag ? 60 : 70); },
                                         [&](bool flag) { soft->set_noise_var(flag ? 1 : 2); },
                                         [&](bool flag) { soft->set_llr_clip(flag ? 1 : 2); },
                                         [&](bool flag) { soft->set_llr_scale(flag ? 1 : 2); }};
    const std::vector<getter> getters = {
        [&] { return fading->snr_db() >= 60; },
        [&] { return soft->noise_var() >= 1; },
        [&] { return soft->llr_clip() >= 1; },
        [&] { return soft->llr_scale() >= 1; },
        [&] { return soft->work_limit() > 0 && !soft->simd().empty(); },
        [&] { return hard->invalid() == 0 && hard->unproven() == 0; },
        [&] { return !(meter->rate() > 0) && meter->errors() == 0; }};
    const auto codewords = [&] { return std::min(meter->total() / 8, soft->codewords()); };
    exercise(*graph, setters, getters, codewords, 10000);
    assert_int_equal(meter->errors(), 0);
}

void packet_link(void**)
{
    const packet_tx::mode modes[] = {{{"alamouti", 4}, stbc_packet_tx_defaults().fec},
                                     {{"silver", 4}, stbc_packet_tx_defaults().fec}};
    const stbc_mimo_channel_config settings = stbc_mimo_channel_defaults(antennas, antennas);
    const auto tx = packet_tx::make(modes[0].code);
    const auto channel = mimo_channel::make(settings, {});
    const auto rx = packet_rx::make(packet_rx::defaults(antennas));
    const auto meter = per_meter::make(4);

    const auto graph = gr::make_top_block("packets");
    connect_antennas(*graph, tx, channel);
    connect_antennas(*graph, channel, rx);
    graph->msg_connect(rx, "counters", meter, "counters");
    discard(*graph, meter);

    const pmt::pmt_t pdu = pmt::cons(pmt::make_dict(), pmt::make_u8vector(100, 7));
    const auto set_snr = [&](bool flag) {
        stbc_mimo_channel_config next = settings;
        next.snr_db = flag ? 40 : 50;
        channel->with_channel(
            [&](stbc_mimo_channel* core) { checked(stbc_mimo_channel_configure, core, &next); });
    };
    const std::vector<setter> setters = {set_snr, [&](bool flag) { tx->set_mode(modes[flag]); }};
    const std::vector<getter> getters = {
        [&] { return tx->current_mode().code.qam() == 4; },
        [&] { return tx->dropped() == 0 && tx->queued() < 1000; },
        [&] { return !rx->counters().empty(); },
        [&] { return !(rx->snr_db() < 0) && !(rx->carrier_offset() > 1); },
        [&] { return !(meter->rate() > 1); }};
    const auto send_and_count = [&] {
        if (tx->queued() + tx->nmsgs(pmt::mp("pdus")) < 2)
            tx->_post(pmt::mp("pdus"), pdu);
        return std::min(rx->packets(), meter->total());
    };
    exercise(*graph, setters, getters, send_and_count, 5);
    assert_true(rx->packets() <= tx->packets() + 2 * uint64_t{runs}); /* a stop may cut a tail */
}

} // namespace

/* At exit, GNU Radio frees a lock of its ControlPort thread without joining that thread. */
// NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): TSan's own name
extern "C" const char* __tsan_default_suppressions() { return "race:libthrift"; }

int main()
{
    const CMUnitTest tests[] = {cmocka_unit_test(codeword_link), cmocka_unit_test(packet_link)};
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
