/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The packet modem on arrays. stbc/modem.py checks the shapes, and gives these their public form.
 */
#include <stbc/packet_rx.h>
#include <stbc/packet_tx.h>

#include <exception>

#include "arrays.h"
#include "receiver_options.h"

namespace gr::stbc::python
{
namespace
{

using namespace py::literals;

constexpr size_t samples_per_push = 1 << 16; /* between two looks at Ctrl-C */

py::array modulate(const std::vector<std::string>& payloads, const py::object& code,
                   std::optional<qam_order> qam, const std::string& fec, int n_tx, int fft_size,
                   float amplitude, size_t gap, size_t pad, uint32_t sequence, bool last)
{
    stbc_packet_tx_config config = stbc_packet_tx_defaults();
    checked(stbc_fec_from_name, fec.c_str(), &config.fec);
    config.n_streams = n_tx;
    config.fft_size = fft_size;
    config.amplitude = amplitude;
    const auto tx =
        create(stbc_packet_tx_destroy, stbc_packet_tx_create, block_code(code, qam).get(), &config);

    std::vector<size_t> starts;
    size_t end = pad;
    for (const std::string& payload : payloads) {
        starts.push_back(starts.empty() ? end : end + gap);
        end = starts.back() + stbc_packet_tx_n_samples(tx.get(), payload.size());
    }
    const size_t n = end + pad, n_streams = stbc_packet_tx_n_streams(tx.get());
    py::array_t<stbc_cf32> samples =
        py::module_::import("numpy").attr("zeros")(py::make_tuple(n_streams, n), "complex64");
    stbc_cf32* const first = samples.mutable_data();

    const py::gil_scoped_release unlocked;
    for (size_t i = 0; i < payloads.size(); i++) {
        const stbc_packet packet{reinterpret_cast<const uint8_t*>(payloads[i].data()),
                                 payloads[i].size(), sequence++, last && i + 1 == payloads.size()};
        checked(stbc_packet_tx_write, tx.get(), &packet,
                rows(first + starts[i], n_streams, n).data());
    }
    return std::move(samples);
}

/* A reception that outlasts the callback. The pointers in `fields` are not to be used. */
struct kept_reception {
    stbc_reception fields;
    std::string payload, code;
    std::vector<stbc_cf32> channel, symbols;
};

struct inbox {
    int n_rx;
    bool takes_broken;
    std::vector<kept_reception> kept;
    std::exception_ptr failure; /* which must not pass through the C library */
};

void keep(const stbc_reception* got, void* user)
{
    inbox& box = *static_cast<inbox*>(user);
    if (!got->intact && !box.takes_broken)
        return;
    try {
        const uint8_t* payload = got->packet.payload;
        const size_t n_gains = static_cast<size_t>(box.n_rx) * got->n_tx * got->n_tones;
        box.kept.push_back({*got,
                            {payload, payload + (got->intact ? got->packet.length : 0)},
                            got->code,
                            {got->channel, got->channel + n_gains},
                            {got->symbols, got->symbols + got->n_symbols}});
    } catch (const std::exception&) {
        box.failure = std::current_exception();
    }
}

/* The keys are the fields of modem.py's Packet. */
py::dict describe(const kept_reception& kept, int n_rx, int fft_size)
{
    const stbc_reception& got = kept.fields;
    return py::dict(
        "payload"_a = py::bytes(kept.payload), "intact"_a = got.intact,
        "sequence"_a = got.packet.sequence, "last"_a = got.packet.last, "code"_a = kept.code,
        "qam"_a = got.qam, "fec"_a = stbc_fec_name(got.fec), "n_tx"_a = got.n_tx, "n_rx"_a = n_rx,
        "fft_size"_a = fft_size, "offset"_a = got.position, "n_samples"_a = got.n_samples,
        "snr_db"_a = got.snr_db, "level_db"_a = py::array_t<float>(n_rx, got.level_db),
        "carrier_offset"_a = got.carrier_offset, "clock_offset"_a = got.clock_offset,
        "doppler"_a = got.doppler, "unproven"_a = got.unproven, "passes"_a = got.passes,
        "detector"_a = stbc_detector_name(got.detector), "iq_swapped"_a = got.iq_swapped,
        "chain_delay"_a = py::array_t<int>(n_rx, got.chain_delay),
        "channel"_a =
            py::array_t<stbc_cf32>(shape{n_rx, got.n_tx, got.n_tones}, kept.channel.data()),
        "channel_scale"_a = got.channel_scale,
        "symbols"_a = py::array_t<stbc_cf32>(static_cast<py::ssize_t>(kept.symbols.size()),
                                             kept.symbols.data()));
}

py::list demodulate(const py::object& y, int fft_size, const py::object& custom_code, int passes,
                    const std::string& detector_name, int64_t work_limit, int threads,
                    int max_symbols, bool broken)
{
    const auto samples = argument<stbc_cf32>("y", y, {any, any}, "[n_rx, n]");
    const int n_rx = static_cast<int>(samples.shape(0));
    const size_t n = samples.shape(1);

    const receiver_options options(n_rx, fft_size, custom_code, work_limit, max_symbols);
    const stbc_detector detector = detector_from_name(detector_name);
    const auto rx = create(stbc_packet_rx_destroy, stbc_packet_rx_create, &options.config);
    checked(stbc_packet_rx_set_passes, rx.get(), passes);
    checked(stbc_packet_rx_set_detector, rx.get(), detector);
    checked(stbc_packet_rx_set_threads, rx.get(), threads);

    py::list packets;
    for (size_t done = 0; done < n; done += samples_per_push) {
        inbox box{n_rx, broken, {}, {}};
        const auto streams = rows(samples.data() + done, n_rx, n);
        {
            const py::gil_scoped_release unlocked;
            stbc_packet_rx_push(rx.get(), streams.data(), std::min(samples_per_push, n - done),
                                keep, &box);
            if (n - done <= samples_per_push)
                stbc_packet_rx_flush(rx.get(), keep, &box);
        }
        if (box.failure)
            std::rethrow_exception(box.failure);
        for (const kept_reception& each : box.kept)
            packets.append(describe(each, n_rx, fft_size));
        raise_if_interrupted();
    }
    return packets;
}

std::vector<int> fft_sizes()
{
    std::vector<int> sizes;
    for (int i = 0; stbc_packet_fft_size(i); i++)
        sizes.push_back(stbc_packet_fft_size(i));
    return sizes;
}

} // namespace

void bind_modem(py::module_& module)
{
    module.def("_modulate", modulate);
    module.def("_demodulate", demodulate);
    module.def("_fft_sizes", fft_sizes);
    module.attr("_MAX_PACKET_BYTES") = STBC_PACKET_MAX_BYTES;
    module.attr("_MAX_RX") = STBC_MAX_RX;
    module.attr("_DEFAULT_PASSES") = STBC_DEFAULT_PASSES;
}

} // namespace gr::stbc::python
