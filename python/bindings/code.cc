/* SPDX-License-Identifier: GPL-3.0-or-later */
/* stbc.Code */
#include <stbc/encoder.h>

#include "arrays.h"

namespace gr::stbc::python
{
namespace
{

using namespace py::literals;

code with_advice(code made)
{
    char advice[320];
    if (stbc_code_looks_rounded(made.get(), advice, sizeof advice))
        warn(advice);
    return made;
}

code from_array(const py::object& value, int qam)
{
    const py::array array = numbers("matrices", value);
    if (array.ndim() != 3)
        throw py::value_error("matrices must have shape [2 kappa, n_tx, T], not " +
                              std::string(py::str(array.attr("shape"))));
    const auto size = [&](int axis) {
        return static_cast<int>(std::min<py::ssize_t>(array.shape(axis), INT_MAX));
    };
    return code::from(stbc_code_from_matrices, contiguous<stbc_cf64>(array).data(), size(0),
                      size(1), size(2), qam);
}

code from_matrices(const py::object& value, qam_order qam)
{
    return with_advice(from_array(value, qam));
}

code family1(stbc_cf64 phi1, stbc_cf64 phi2, qam_order qam)
{
    const stbc_cf64 phi[] = {phi1, phi2};
    return code::from(stbc_code_family1, phi, qam);
}

code family2(stbc_cf64 alpha12, stbc_cf64 beta12, stbc_cf64 alpha34, stbc_cf64 beta34,
             qam_order qam)
{
    const stbc_cf64 coefficients[] = {alpha12, beta12, alpha34, beta34};
    return code::from(stbc_code_family2, coefficients, qam);
}

code bhv_from_unitary(const py::object& u, qam_order qam)
{
    return code::from(stbc_code_bhv_from_unitary,
                      argument<stbc_cf64>("U", u, {4, 4}, "[rows, columns]").data(), qam);
}

code bhv_from_phases(int big_n, const std::vector<int>& n, qam_order qam)
{
    if (n.size() != 4)
        throw py::value_error("n must hold 4 integers, not " + std::to_string(n.size()));
    return code::from(stbc_code_bhv_from_phases, big_n, n.data(), qam);
}

py::array encode(const code& self, stbc_format format, const py::array& data,
                 const std::string& simd)
{
    const auto encoder =
        create(stbc_encoder_destroy, stbc_encoder_create, self.get(), simd_from_name(simd));
    const py::ssize_t n = data.shape(0);
    py::array_t<stbc_cf32> x(shape{n, self.n_tx(), self.n_slots()});
    const void* in = data.data();
    stbc_cf32* out = x.mutable_data();
    {
        const py::gil_scoped_release release;
        stbc_encode(encoder.get(), format, in, n, out);
    }
    return std::move(x);
}

/* Values are checked before they are narrowed, which would turn 256 or 0.5 into a valid bit. */
bool holds_only_bits(const py::array& array)
{
    const char kind = array.dtype().kind();
    if (kind == 'b' || kind == 'u')
        return array.attr("max")("initial"_a = 0) <= py::int_(1);
    const py::object non_zero = array.attr("astype")("bool");
    return py::module_::import("numpy").attr("array_equal")(array, non_zero).cast<bool>();
}

py::array encode_bits(const code& self, const py::object& value, const std::string& simd)
{
    const py::array bits = numbers("bits", value);
    check_shape("bits", bits, {any, self.n_bits()}, "[n, bits per codeword]");
    if (bits.dtype().kind() == 'c')
        throw py::type_error("bits must be real; encode_symbols() takes complex symbols");
    if (!holds_only_bits(bits))
        throw py::value_error("bits must be 0 or 1; numpy.unpackbits() splits bytes into bits");
    return encode(self, STBC_BITS, contiguous<uint8_t>(bits), simd);
}

py::array encode_symbols(const code& self, const py::object& value, const std::string& simd)
{
    const auto symbols =
        argument<stbc_cf32>("symbols", value, {any, self.n_symbols()}, "[n, kappa]");
    char advice[256];
    if (stbc_symbols_are_off_grid(self.qam(), symbols.data(), symbols.size(), advice,
                                  sizeof advice))
        warn(advice);
    return encode(self, STBC_SYMBOLS, symbols, simd);
}

py::array matrices(const code& self)
{
    return py::array_t<stbc_cf64>(shape{2 * self.n_symbols(), self.n_tx(), self.n_slots()},
                                  stbc_code_matrices(self.get()));
}

std::vector<std::vector<int>> groups(const code& self)
{
    std::vector<std::vector<int>> result(stbc_code_n_groups(self.get()));
    for (int k = 0; k < 2 * self.n_symbols(); k++)
        if (const int group = stbc_code_group_of(self.get(), k); group >= 0)
            result[group].push_back(k);
    return result;
}

std::vector<std::string> code_names()
{
    std::vector<std::string> names;
    while (const char* name = stbc_code_builtin_name(static_cast<int>(names.size())))
        names.emplace_back(name);
    return names;
}

/* What makes two codes equal. */
py::tuple identity(const code& self)
{
    const py::array all = matrices(self);
    return py::make_tuple(stbc_code_name(self.get()), self.qam(), all.attr("shape"),
                          all.attr("__add__")(0.0).attr("tobytes")()); /* which turns -0 into 0 */
}

py::tuple pickled(const code& self)
{
    return py::make_tuple(pickle_version, stbc_code_name(self.get()), self.qam(), matrices(self));
}

/* A built-in code comes back by its name, which packets tell the receiver; a file is not needed. */
code unpickled(const py::tuple& saved)
{
    check_pickle_version(saved);
    const auto name = saved[1].cast<std::string>();
    const std::vector<std::string> builtin = code_names();
    if (std::find(builtin.begin(), builtin.end(), name) != builtin.end())
        return {name, saved[2].cast<int>()};
    return code::from(stbc_code_renamed, from_array(saved[3], saved[2].cast<int>()).get(),
                      name.c_str());
}

/* The file is touched only once its content is ready. */
void save(const code& self, const py::object& path, const std::optional<std::string>& comment,
          bool overwrite)
{
    const py::module_ pathlib = py::module_::import("pathlib");
    const py::object target = pathlib.attr("Path")(path);
    const bool as_npy = target.attr("suffix").attr("lower")().equal(py::str(".npy"));
    char* bytes = nullptr;
    size_t size = 0;
    FILE* stream = open_memstream(&bytes, &size);
    if (!stream)
        throw std::bad_alloc();
    stbc_error error{};
    const stbc_status status =
        stbc_code_write(self.get(), as_npy, comment ? comment->c_str() : nullptr, stream, &error);
    fclose(stream);
    const owned<void> buffer(bytes, free);
    if (status != STBC_OK)
        throw_error(error);
    py::module_::import("gnuradio.stbc._files")
        .attr("write_whole")(target, py::bytes(bytes, size), overwrite);
}

} // namespace

code load_code(const py::object& name, qam_order qam)
{
    const bool is_path = py::hasattr(name, "__fspath__");
    if (!is_path && !py::isinstance<py::str>(name))
        throw py::type_error("a code is given by its name or by the path of a code file, not by " +
                             std::string(py::str(py::type::of(name))));
    const py::module_ os = py::module_::import("os");
    const auto text = os.attr("fsencode")(name).cast<std::string>();
    if (text.find('\0') != std::string::npos)
        throw py::value_error("the name of a code cannot hold a null character");
    try {
        return with_advice(
            code::from(is_path ? stbc_code_load : stbc_code_create, text.c_str(), qam));
    } catch (const std::runtime_error& unreadable) {
        os.attr("stat")(name); /* raises FileNotFoundError and its kin */
        PyErr_SetString(PyExc_OSError, unreadable.what());
        throw py::error_already_set();
    }
}

void bind_code(py::module_& module)
{
    const auto qam = "qam"_a = default_qam;
    module.def("code_names", code_names, "The names of the built-in codes.");

    py::class_<code>(module, "Code",
                     "A space-time block code with its QAM order. It never changes.")
        .def(py::init(&load_code), "name"_a, qam,
             "A built-in code, or a code file. qam is 2, 4, 16, 64 or 256, or a name such as QPSK.")
        .def(py::pickle(&pickled, &unpickled))
        .def("__reduce__", reduce)
        .def(
            "__eq__", [](const code& a, const code& b) { return identity(a).equal(identity(b)); },
            py::is_operator())
        .def("__hash__", [](const code& self) { return py::hash(identity(self)); })
        .def_static("from_matrices", from_matrices, "matrices"_a, qam,
                    "From dispersion matrices [2 kappa, n_tx, T] for Re s1, Im s1, Re s2, ..., at "
                    "any overall scale.")
        .def_static("family1", family1, "phi1"_a, "phi2"_a, qam,
                    "A 2x2 code of Family I, with |phi1|^2 + |phi2|^2 = 1.")
        .def_static("family2", family2, "alpha12"_a, "beta12"_a, "alpha34"_a, "beta34"_a, qam,
                    "A 2x2 code of Family II, with |alpha| = |beta| in each layer.")
        .def_static("bhv_from_unitary", bhv_from_unitary, "U"_a, qam,
                    "The 4x2 code for a unitary 4x4 matrix U.")
        .def_static("bhv_from_phases", bhv_from_phases, "N"_a, "n"_a, qam,
                    "The 4x2 code for U = diag(exp(2 pi j n / N)) P, where P is the unitary DFT.")
        .def("save", save, "path"_a, "comment"_a = py::none(), py::kw_only(), "overwrite"_a = false,
             "Writes a code file: .npy if the path ends so, else text, which takes the comment.")
        .def("encode", encode_bits, "bits"_a, py::kw_only(), "simd"_a = "auto",
             "Bits [n, n_bits] of 0 or 1 to complex64 codewords [n, n_tx, T].")
        .def("encode_symbols", encode_symbols, "symbols"_a, py::kw_only(), "simd"_a = "auto",
             "Any complex symbols [n, kappa] to complex64 codewords [n, n_tx, T]. It warns if they "
             "are not the points that a Decoder returns.")
        .def_property_readonly("name", [](const code& self) { return stbc_code_name(self.get()); })
        .def_property_readonly("qam", &code::qam)
        .def_property_readonly("n_tx", &code::n_tx, "Transmit antennas.")
        .def_property_readonly("n_slots", &code::n_slots, "T, the time slots of a codeword.")
        .def_property_readonly("n_symbols", &code::n_symbols, "kappa, the symbols of a codeword.")
        .def_property_readonly("n_bits", &code::n_bits, "The bits of a codeword.")
        .def_property_readonly(
            "matrices", matrices,
            "A copy of the dispersion matrices [2 kappa, n_tx, T], as on the air.")
        .def_property_readonly("groups", groups, "The fast-decodable groups of real coordinates.")
        .def_property_readonly(
            "ml_exponent", [](const code& self) { return stbc_code_ml_exponent(self.get()); },
            "Exact ML takes at most of the order of qam ** ml_exponent hypotheses.")
        .def("__repr__", [](const code& self) {
            return py::str("Code({!r}, qam={})").format(stbc_code_name(self.get()), self.qam());
        });
}

} // namespace gr::stbc::python
