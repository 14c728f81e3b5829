/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The blocks of the packet modem. */
#include <gnuradio/stbc/file_blocks.h>
#include <gnuradio/stbc/stream_rx.h>

#include "bindings.h"
#include "receiver_options.h"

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

stbc_packet_tx_config tx_config(const std::string& fec, std::optional<int> n_tx, int fft_size,
                                float amplitude)
{
    stbc_packet_tx_config config = stbc_packet_tx_defaults();
    config.fec = fec_from_name(fec);
    config.n_streams = n_tx.value_or(0);
    config.fft_size = fft_size;
    config.amplitude = amplitude;
    return config;
}

packet_tx::sptr make_tx(const py::object& code, std::optional<qam_order> qam,
                        const std::string& fec, std::optional<int> n_tx, int fft_size,
                        float amplitude, bool continuous, const std::string& length_tag, int lead,
                        int tail, int max_queue)
{
    return packet_tx::make(block_code(code, qam), tx_config(fec, n_tx, fft_size, amplitude),
                           {continuous, length_tag, lead, tail, max_queue});
}

stream_tx::sptr make_stream_tx(const py::object& code, std::optional<qam_order> qam,
                               const std::string& fec, std::optional<int> n_tx, int fft_size,
                               float amplitude, bool continuous, const std::string& length_tag,
                               int lead, int tail, int packet_bytes, double flush_delay)
{
    return stream_tx::make(block_code(code, qam), tx_config(fec, n_tx, fft_size, amplitude),
                           {continuous, length_tag, lead, tail}, packet_bytes, flush_delay);
}

std::string path_text(const py::object& path)
{
    return py::module_::import("os").attr("fsencode")(path).cast<std::string>();
}

file_tx::sptr make_file_tx(const py::object& path, const py::object& code,
                           std::optional<qam_order> qam, const std::string& fec,
                           std::optional<int> n_tx, int fft_size, float amplitude, bool continuous,
                           const std::string& length_tag, int lead, int tail, int packet_bytes,
                           int rounds)
{
    return file_tx::make(path_text(path), block_code(code, qam),
                         tx_config(fec, n_tx, fft_size, amplitude),
                         {continuous, length_tag, lead, tail}, packet_bytes, rounds);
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

template <class Block>
void set_mode(Block& tx, const py::object& name, std::optional<qam_order> qam,
              const std::optional<std::string>& fec)
{
    packet_tx::mode mode = tx.current_mode();
    if (py::isinstance<code>(name))
        mode.code = block_code(name, qam);
    else if (!name.is_none())
        mode.code = load_code(name, qam.value_or(qam_order{mode.code.qam()}));
    else if (qam)
        mode.code = at_qam(mode.code, *qam);
    if (fec)
        mode.fec = fec_from_name(*fec);
    tx.set_mode(mode);
}

template <class Block> py::tuple mode_names(const Block& tx)
{
    const packet_tx::mode mode = tx.current_mode();
    return py::make_tuple(stbc_code_name(mode.code.get()), mode.code.qam(),
                          stbc_fec_name(mode.fec));
}

stream_losses losses_from(const std::string& lost, int max_fill)
{
    if (!is_word(lost, "skip") && !is_word(lost, "zeros"))
        throw py::value_error("lost must be 'skip' or 'zeros', not '" + lost + "'");
    return {is_word(lost, "zeros"), max_fill};
}

/* `Own` are the arguments that stream_rx has beyond those of packet_rx. */
template <class Block, class... Own>
typename Block::sptr make_rx(int n_rx, int fft_size, double sample_rate,
                             const py::object& custom_code, int64_t work_limit, int max_symbols,
                             int passes, const std::string& detector, int threads, Own... own)
{
    const packet_decoding decoding{passes, detector_from_name(detector), threads};
    const receiver_options options(n_rx, fft_size, custom_code, work_limit, max_symbols);
    if constexpr (sizeof...(Own) > 0)
        return Block::make(options.config, sample_rate, decoding, losses_from(own...));
    else
        return Block::make(options.config, sample_rate, decoding);
}

py::dict counters(const packet_rx& rx)
{
    py::dict result;
    for (const auto& [name, count] : rx.counters())
        result[name.c_str()] = count;
    return result;
}

/* Defines what all transmitters share. `first` are the arguments before `code`, and `own` those
 * after `tail`. */
template <class Class, class Make, class... First, class... Own>
Class define_tx(Class block, Make make, const std::tuple<First...>& first, const Own&... own)
{
    using Block = typename Class::type;
    const stbc_packet_tx_config tx = stbc_packet_tx_defaults();
    const packet_framing framing;
    block
        .def(py::init(make), std::get<First>(first)..., "code"_a = "silver", "qam"_a = py::none(),
             "fec"_a = stbc_fec_name(tx.fec), py::kw_only(), "n_tx"_a = py::none(),
             "fft_size"_a = tx.fft_size, "amplitude"_a = tx.amplitude,
             "continuous"_a = framing.continuous, "length_tag"_a = framing.length_tag,
             "lead"_a = framing.lead, "tail"_a = framing.tail, own...)
        .def("set_mode", &set_mode<Block>, "code"_a = py::none(), "qam"_a = py::none(),
             "fec"_a = py::none(), "Changes what is given, from the next packet on.")
        .def("mode", &mode_names<Block>, "The code's name, the QAM order and the FEC.")
        .def("packets", &Block::packets, "Packets written whole to the streams.");
    return block;
}

template <class Class, class Make, class... Own>
Class define_rx(Class block, Make make, const Own&... own)
{
    const stbc_packet_rx_config rx = packet_rx::defaults(2);
    const packet_decoding decoding;
    block.def(py::init(make), "n_rx"_a = rx.n_rx, py::kw_only(), "fft_size"_a = rx.fft_size,
              "sample_rate"_a = 0.0, "custom_code"_a = py::none(), "work_limit"_a = rx.work_limit,
              "max_symbols"_a = rx.max_symbols, "passes"_a = decoding.passes,
              "detector"_a = stbc_detector_name(decoding.detector), "threads"_a = decoding.threads,
              own...);
    return block;
}

template <class Block, class... Bases>
using block_class = py::class_<Block, Bases..., gr::block, gr::basic_block, typename Block::sptr>;

void bind_data_blocks(py::module_& module)
{
    const py::arg_v packet_bytes = "packet_bytes"_a = cutting_tx::default_packet_bytes;
    define_tx(
        block_class<stream_tx>(module, "stream_tx",
                               "A stream of bytes to one stream of OFDM samples per antenna."),
        &make_stream_tx, std::tuple(), packet_bytes,
        "flush_delay"_a = stream_tx::default_flush_delay);

    define_rx(block_class<stream_rx, packet_rx>(
                  module, "stream_rx", "One stream of samples per antenna to a stream of bytes."),
              &make_rx<stream_rx, const std::string&, int>, "lost"_a = "skip",
              "max_fill"_a = stream_losses().max_fill)
        .def("lost", &stream_rx::lost, "Packets known to be lost, over all runs.");

    define_tx(block_class<file_tx>(module, "file_tx",
                                   "A file to one stream of OFDM samples per antenna."),
              &make_file_tx, std::tuple("path"_a), packet_bytes, "rounds"_a = 1)
        .def("rounds", &file_tx::rounds, "How often the whole file has gone out.");

    block_class<file_sink>(module, "file_sink", "The PDUs of packet_rx to a file.")
        .def(py::init([](const py::object& path, bool overwrite) {
                 return file_sink::make(path_text(path), overwrite);
             }),
             "path"_a, py::kw_only(), "overwrite"_a = false)
        .def("complete", &file_sink::complete, "Whether the file is whole, and in place.")
        .def("progress", &file_sink::progress, "0 to 1; NaN until the last packet gives the size.")
        .def("missing", &file_sink::missing, "The first and last of each run of missing packets.")
        .def("path", &file_sink::path, "The name that the file got; empty until then.")
        .def("status", &file_sink::status, "One line that tells how far the file is.");
}

} // namespace

void bind_packet_blocks(py::module_& module)
{
    define_tx(block_class<packet_tx, gr::sync_block>(
                  module, "packet_tx", "PDUs to one stream of OFDM samples per transmit antenna."),
              &make_tx, std::tuple(), "max_queue"_a = packet_framing().max_queue)
        .def("queued", &packet_tx::queued, "PDUs accepted, and not yet written whole.")
        .def("dropped", &packet_tx::dropped, "Messages refused; the log has the cause.");

    define_rx(block_class<packet_rx>(module, "packet_rx",
                                     "One stream of samples per receive antenna to PDUs."),
              &make_rx<packet_rx>)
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

    bind_data_blocks(module);
}

} // namespace gr::stbc::python
