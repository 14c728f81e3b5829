/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The parts of the extension module gnuradio.stbc._native. */
#ifndef STBC_PYTHON_BINDINGS_H
#define STBC_PYTHON_BINDINGS_H

#include <gnuradio/stbc/code.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace gr::stbc::python
{

namespace py = pybind11;

constexpr int default_qam = 16;

/* The code that a built-in name or the path of a code file stands for. */
code load_code(const py::object& name, int qam);

/* A block takes a name or path with a QAM order, or a Code, which has its own. */
inline code block_code(const py::object& value, std::optional<int> qam)
{
    if (!py::isinstance<code>(value))
        return load_code(value, qam.value_or(default_qam));
    code given = value.cast<code>();
    if (qam && *qam != given.qam())
        throw py::value_error("qam is " + std::to_string(*qam) + ", but the Code was made for " +
                              stbc_qam_name(given.qam()));
    return given;
}

inline stbc_decoder_config decoder_config(int n_rx, const std::string& method,
                                          const std::string& simd, int threads, int64_t work_limit)
{
    stbc_decoder_config config = stbc_decoder_defaults(n_rx);
    config.method = method_from_name(method);
    config.simd = simd_from_name(simd);
    config.threads = threads;
    config.work_limit = work_limit;
    return config;
}

void bind_code(py::module_& module);
void bind_decoder(py::module_& module);
void bind_outage(py::module_& module);
void bind_blocks(py::module_& module);
void bind_packet_blocks(py::module_& module);
void bind_modem(py::module_& module);
void bind_recording(py::module_& module);
void bind_emulator(py::module_& module);
void bind_study(py::module_& module);

} // namespace gr::stbc::python

#endif
