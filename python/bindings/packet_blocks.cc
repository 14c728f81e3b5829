/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The blocks of the packet modem. */
#include <gnuradio/stbc/packet_rx.h>
#include <gnuradio/stbc/packet_tx.h>

#include "bindings.h"

namespace gr::stbc::python
{
namespace
{

using namespace py::literals;

stbc_fec fec_from_name(const std::string& name)
{
    stbc_fec fec = STBC_FEC_NONE;
    checked(stbc_fec_from_name, name.c_str(), &fec);
    return fec;
}

packet_tx::sptr make_tx(const py::object& code, std::optional<int> qam, const std::string& fec,
                        std::optional<int> n_tx, int fft_size, float amplitude, bool continuous,
                        const std::string& length_tag, int lead, int tail, int max_queue)
{
    stbc_packet_tx_config config = stbc_packet_tx_defaults();
    config.fec = fec_from_name(fec);
    config.n_streams = n_tx.value_or(0);
    config.fft_size = fft_size;
    config.amplitude = amplitude;
    return packet_tx::make(block_code(code, qam), config,
                           {continuous, length_tag, lead, tail, max_queue});
}

code at_qam(const code& given, int qam)
{
    const std::string name = stbc_code_name(given.get());
    for (int i = 0; stbc_code_builtin_name(i); i++)
        if (name == stbc_code_builtin_name(i))
            return {name, qam};
    return code::from(stbc_code_from_matrices, stbc_code_matrices(given.get()),
                      2 * given.n_symbols(), given.n_tx(), given.n_slots(), qam);
}

void set_mode(packet_tx& tx, const py::object& name, std::optional<int> qam,
              const std::optional<std::string>& fec)
{
    packet_tx::mode mode = tx.current_mode();
    if (py::isinstance<code>(name))
        mode.code = block_code(name, qam);
    else if (!name.is_none())
        mode.code = load_code(name, qam.value_or(mode.code.qam()));
    else if (qam)
        mode.code = at_qam(mode.code, *qam);
    if (fec)
        mode.fec = fec_from_name(*fec);
    tx.set_mode(mode);
}

py::tuple mode_names(const packet_tx& tx)
{
    const packet_tx::mode mode = tx.current_mode();
    return py::make_tuple(stbc_code_name(mode.code.get()), mode.code.qam(),
                          stbc_fec_name(mode.fec));
}

stbc_detector detector_from_name(const std::string& name)
{
    stbc_detector detector = STBC_DETECTOR_AUTO;
    checked(stbc_detector_from_name, name.c_str(), &detector);
    return detector;
}

packet_rx::sptr make_rx(int n_rx, int fft_size, double sample_rate, const py::object& custom_code,
                        int64_t work_limit, int max_symbols, int passes,
                        const std::string& detector, int threads)
{
    const packet_decoding decoding{passes, detector_from_name(detector), threads};
    stbc_packet_rx_config config = packet_rx::defaults(n_rx);
    config.fft_size = fft_size;
    config.work_limit = work_limit;
    config.max_symbols = max_symbols;
    if (custom_code.is_none())
        return packet_rx::make(config, sample_rate, decoding);
    const code custom = block_code(custom_code, std::nullopt);
    config.custom_code = custom.get();
    return packet_rx::make(config, sample_rate, decoding);
}

py::dict counters(const packet_rx& rx)
{
    py::dict result;
    for (const auto& [name, count] : rx.counters())
        result[name.c_str()] = count;
    return result;
}

} // namespace

void bind_packet_blocks(py::module_& module)
{
    const stbc_packet_tx_config tx = stbc_packet_tx_defaults();
    const packet_framing framing;
    py::class_<packet_tx, gr::sync_block, gr::block, gr::basic_block, packet_tx::sptr>(
        module, "packet_tx", "PDUs to one stream of OFDM samples per transmit antenna.")
        .def(py::init(&make_tx), "code"_a = "silver", "qam"_a = py::none(),
             "fec"_a = stbc_fec_name(tx.fec), py::kw_only(), "n_tx"_a = py::none(),
             "fft_size"_a = tx.fft_size, "amplitude"_a = tx.amplitude,
             "continuous"_a = framing.continuous, "length_tag"_a = framing.length_tag,
             "lead"_a = framing.lead, "tail"_a = framing.tail, "max_queue"_a = framing.max_queue)
        .def("set_mode", &set_mode, "code"_a = py::none(), "qam"_a = py::none(),
             "fec"_a = py::none(), "Changes what is given, from the next packet on.")
        .def("mode", &mode_names, "The code's name, the QAM order and the FEC.")
        .def("packets", &packet_tx::packets, "Packets written whole to the streams.")
        .def("queued", &packet_tx::queued, "PDUs accepted, and not yet written whole.")
        .def("dropped", &packet_tx::dropped, "Messages refused; the log has the cause.");

    const stbc_packet_rx_config rx = packet_rx::defaults(2);
    const packet_decoding decoding;
    py::class_<packet_rx, gr::block, gr::basic_block, packet_rx::sptr>(
        module, "packet_rx", "One stream of samples per receive antenna to PDUs.")
        .def(py::init(&make_rx), "n_rx"_a = rx.n_rx, py::kw_only(), "fft_size"_a = rx.fft_size,
             "sample_rate"_a = 0.0, "custom_code"_a = py::none(), "work_limit"_a = rx.work_limit,
             "max_symbols"_a = rx.max_symbols, "passes"_a = decoding.passes,
             "detector"_a = stbc_detector_name(decoding.detector), "threads"_a = decoding.threads)
        .def("set_passes", &packet_rx::set_passes, "passes"_a, "The most passes over a packet.")
        .def("passes", [](const packet_rx& self) { return self.decoding().passes; })
        .def(
            "set_detector",
            [](packet_rx& self, const std::string& name) {
                self.set_detector(detector_from_name(name));
            },
            "detector"_a, "auto, ml or mmse.")
        .def("detector",
             [](const packet_rx& self) { return stbc_detector_name(self.decoding().detector); })
        .def("threads", [](const packet_rx& self) { return self.decoding().threads; })
        .def("counters", &counters, "Totals by name, over all runs.")
        .def("packets", &packet_rx::packets, "Intact packets so far.")
        .def("snr_db", &packet_rx::snr_db, "Of the latest header; NaN before the first.")
        .def("carrier_offset", &packet_rx::carrier_offset,
             "Of the latest header, in subcarrier spacings; NaN before the first.");
}

} // namespace gr::stbc::python
