/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The blocks. */
#include <gnuradio/stbc/block_fading.h>
#include <gnuradio/stbc/decoder.h>
#include <gnuradio/stbc/encoder.h>
#include <gnuradio/stbc/meters.h>

#include "bindings.h"

namespace gr::stbc::python
{
namespace
{

using namespace py::literals;

template <class Block>
using block_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

encoder::sptr make_encoder(const py::object& code, std::optional<qam_order> qam,
                           const std::string& format, const std::string& length_tag,
                           const std::string& simd)
{
    return encoder::make(block_code(code, qam), format_from_name(format), length_tag,
                         simd_from_name(simd));
}

stbc_format decision_format(const std::string& name)
{
    try {
        return format_from_name(name);
    } catch (const std::invalid_argument& error) {
        throw py::value_error(std::string(error.what()) + ", or llr for soft output");
    }
}

decoder::sptr make_decoder(const py::object& code, std::optional<qam_order> qam, int n_rx,
                           const std::string& format, const std::string& method, double noise_var,
                           const std::string& length_tag, const std::string& simd, float llr_clip,
                           float llr_scale, int threads, int64_t work_limit, bool priors_input,
                           bool noise_var_input)
{
    stbc_decoder_config config = decoder_config(n_rx, method, simd, threads, work_limit);
    config.llr_clip = llr_clip;
    config.llr_scale = llr_scale;
    if (is_word(format, "llr"))
        return decoder::make_llr(block_code(code, qam), config, noise_var, length_tag,
                                 {priors_input, noise_var_input});
    if (priors_input || noise_var_input)
        throw py::value_error("priors_input and noise_var_input need format='llr', not '" + format +
                              "'");
    return decoder::make(block_code(code, qam), config, decision_format(format), noise_var,
                         length_tag);
}

template <class Meter> block_class<Meter> with_readings(block_class<Meter> meter)
{
    return meter.def("rate", &Meter::rate, "The latest running rate; NaN without recent data.")
        .def("set_timeout", &Meter::set_timeout, "timeout"_a,
             "The seconds without data after which the rate is NaN; 0 for never.")
        .def("errors", &Meter::errors, "Wrong bits or failed packets so far.")
        .def("total", &Meter::total, "All bits or packets so far.");
}

template <class Meter> Meter with_timeout(Meter meter, double timeout)
{
    meter->set_timeout(timeout);
    return meter;
}

void bind_meters(py::module_& module)
{
    with_readings<ber_meter>({module, "ber_meter", "Sent and decided bytes to a running BER."})
        .def(py::init([](int window, int span, double timeout) {
                 return with_timeout(ber_meter::make(window, span), timeout);
             }),
             "window"_a = 10000, "span"_a = 1, py::kw_only(),
             "timeout"_a = error_meter::default_timeout);
    with_readings<per_meter>({module, "per_meter", "packet_rx's counters to a running error rate."})
        .def(py::init([](int span, double timeout) {
                 return with_timeout(per_meter::make(span), timeout);
             }),
             "span"_a = 50, py::kw_only(), "timeout"_a = error_meter::default_timeout);
    block_class<strip_chart>(module, "strip_chart", "Floats to vectors of the latest ones.")
        .def(py::init(&strip_chart::make), "length"_a = 200, "n_streams"_a = 1);
}

} // namespace

void bind_blocks(py::module_& module)
{
    py::module_::import("gnuradio.gr"); /* registers the base classes */
    bind_meters(module);

    block_class<encoder>(module, "encoder", "Data to one complex stream per transmit antenna.")
        .def(py::init(&make_encoder), "code"_a = "silver", "qam"_a = py::none(), py::kw_only(),
             "format"_a = "bytes", "length_tag"_a = "packet_len", "simd"_a = "auto");

    block_class<block_fading>(module, "block_fading",
                              "n_tx streams to n_rx streams, then one H vector per block.")
        .def(py::init(&block_fading::make), "n_tx"_a = 2, "n_rx"_a = 2, "block_len"_a = 2,
             "snr_db"_a = 20.0, "seed"_a = 1)
        .def("set_snr_db", &block_fading::set_snr_db, "snr_db"_a,
             py::call_guard<py::gil_scoped_release>(), "Changes the SNR, also while running.")
        .def("snr_db", &block_fading::snr_db);

    const stbc_decoder_config defaults = decoder::defaults(2);
    block_class<decoder>(module, "decoder",
                         "n_rx streams, then one H vector per codeword, to decisions or LLRs.")
        .def(py::init(&make_decoder), "code"_a = "silver", "qam"_a = py::none(), "n_rx"_a = 2,
             py::kw_only(), "format"_a = "bytes", "method"_a = "ml", "noise_var"_a = 0.0,
             "length_tag"_a = "packet_len", "simd"_a = "auto", "llr_clip"_a = defaults.llr_clip,
             "llr_scale"_a = defaults.llr_scale, "threads"_a = defaults.threads,
             "work_limit"_a = defaults.work_limit, "priors_input"_a = false,
             "noise_var_input"_a = false)
        .def("set_noise_var", &decoder::set_noise_var, "noise_var"_a,
             "Changes the N0 per complex sample for LLRs and mmse, also while running.")
        .def("noise_var", &decoder::noise_var)
        .def("set_llr_clip", &decoder::set_llr_clip, "llr_clip"_a,
             "Changes the bound on LLRs before scaling, also while running.")
        .def("llr_clip", &decoder::llr_clip)
        .def("set_llr_scale", &decoder::set_llr_scale, "llr_scale"_a,
             "Changes the factor on clipped LLRs, also while running.")
        .def("llr_scale", &decoder::llr_scale)
        .def("work_limit", &decoder::work_limit, "The limit in force, in hypotheses; 0 for none.")
        .def("codewords", &decoder::codewords, "Codewords seen so far.")
        .def("invalid", &decoder::invalid, "Those of them with NaN, infinity or H = 0.")
        .def("unproven", &decoder::unproven, "Those that hit the work limit, and may not be ML.")
        .def("simd", &decoder::simd, "The SIMD level in use.");
}

} // namespace gr::stbc::python
