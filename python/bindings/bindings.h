/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The parts of the extension module gnuradio.stbc._native. */
#ifndef STBC_PYTHON_BINDINGS_H
#define STBC_PYTHON_BINDINGS_H

#include <gnuradio/stbc/code.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <strings.h>

namespace gr::stbc::python
{

/* An argument that is a QAM order, or its name. */
struct qam_order {
    int order;
    operator int() const { return order; }
};

} // namespace gr::stbc::python

template <> struct pybind11::detail::type_caster<gr::stbc::python::qam_order> {
    PYBIND11_TYPE_CASTER(gr::stbc::python::qam_order, const_name("Union[int, str]"));

    bool load(handle source, bool convert)
    {
        if (isinstance<str>(source)) {
            gr::stbc::checked(stbc_qam_from_name, source.cast<std::string>().c_str(), &value.order);
            return true;
        }
        make_caster<int> number;
        const bool ok = number.load(source, convert);
        value.order = ok ? cast_op<int>(number) : 0;
        return ok;
    }
};

namespace gr::stbc::python
{

namespace py = pybind11;

constexpr int default_qam = 16;

inline bool is_word(const std::string& text, const char* word)
{
    return strcasecmp(text.c_str(), word) == 0;
}

inline void warn(const char* advice)
{
    if (PyErr_WarnEx(PyExc_UserWarning, advice, 1) != 0)
        throw py::error_already_set();
}

/* The code that a built-in name or the path of a code file stands for. */
code load_code(const py::object& name, qam_order qam);

/* A block takes a name or path with a QAM order, or a Code, which has its own. */
inline code block_code(const py::object& value, std::optional<qam_order> qam)
{
    if (!py::isinstance<code>(value))
        return load_code(value, qam.value_or(qam_order{default_qam}));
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

/* A pickled state is a tuple that starts with the version of its layout. */
constexpr int pickle_version = 1;

inline void check_pickle_version(const py::tuple& saved)
{
    if (saved.empty() || !py::int_(pickle_version).equal(saved[0]))
        throw py::value_error("this was pickled by a later release of gr-stbc");
}

/* __reduce__ for a class with py::pickle(), which on its own aborts under protocols 0 and 1. */
inline py::tuple reduce(const py::object& self)
{
    return py::make_tuple(py::module_::import("copyreg").attr("__newobj__"),
                          py::make_tuple(py::type::of(self)), self.attr("__getstate__")());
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
