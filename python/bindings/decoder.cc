/* SPDX-License-Identifier: GPL-3.0-or-later */
/* stbc.Decoder */
#include <mutex>

#include "arrays.h"

namespace gr::stbc::python
{
namespace
{

using namespace py::literals;

class array_decoder
{
public:
    array_decoder(const code& code, int n_rx, const std::string& method, const std::string& simd)
        : d_code(code), d_config(decoder_config(n_rx, method, simd)),
          d_core(create(stbc_decoder_destroy, stbc_decoder_create, code.get(), &d_config))
    {
    }

    template <stbc_format format>
    py::object decode(const py::object& y_value, const py::object& h_value,
                      std::optional<double> noise_var, bool return_valid)
    {
        if (d_config.method == STBC_MMSE && !noise_var)
            throw py::value_error("method 'mmse' needs noise_var, the N0 per complex sample");
        const auto y =
            argument<stbc_cf32>("Y", y_value, {any, n_rx(), d_code.n_slots()}, "[n, n_rx, T]");
        const py::ssize_t n = y.shape(0);
        const auto h = channel(h_value, n);

        stbc_received received = stbc_received_arrays(d_core.get(), y.data(), h.data(), n);
        received.noise_var = checked_noise_var(noise_var.value_or(0));
        if (h.ndim() == 2)
            received.h_stride = 0;

        py::array data = format == STBC_SYMBOLS
                             ? py::array(py::dtype::of<stbc_cf32>(), shape{n, d_code.n_symbols()})
                             : py::array(py::dtype::of<uint8_t>(), shape{n, d_code.n_bits()});
        py::array_t<uint8_t> outcomes(return_valid ? n : 0);
        void* data_out = data.mutable_data();
        uint8_t* outcomes_out = return_valid ? outcomes.mutable_data() : nullptr;
        exclusively([&](stbc_decoder* core) {
            stbc_decode(core, &received, format, data_out, outcomes_out);
        });
        if (!return_valid)
            return std::move(data);
        return py::make_tuple(data, outcomes.attr("__ne__")(static_cast<int>(STBC_INVALID)));
    }

    uint64_t codewords() { return exclusively(stbc_decoder_get_counts).codewords; }
    uint64_t invalid() { return exclusively(stbc_decoder_get_counts).invalid; }
    void reset_counts() { exclusively(stbc_decoder_reset_counts); }

    code get_code() const { return d_code; }
    int n_rx() const { return d_config.n_rx; }
    const char* method() const { return stbc_method_name(d_config.method); }
    const char* simd() const { return stbc_simd_name(stbc_decoder_simd(d_core.get())); }

private:
    py::array_t<stbc_cf32> channel(const py::object& value, py::ssize_t n) const
    {
        const py::array h = numbers("H", value);
        if (h.ndim() == 2)
            return argument<stbc_cf32>("one H for all codewords", h, {n_rx(), d_code.n_tx()},
                                       "[n_rx, n_tx]");
        return argument<stbc_cf32>("H", h, {n, n_rx(), d_code.n_tx()}, "[n, n_rx, n_tx]");
    }

    /* The GIL goes first: a thread that waits for the decoder must not stop all the others. */
    template <class Function>
    std::invoke_result_t<Function, stbc_decoder*> exclusively(Function use)
    {
        const py::gil_scoped_release release;
        const std::lock_guard lock(d_core_mutex);
        return use(d_core.get());
    }

    const code d_code;
    const stbc_decoder_config d_config;
    const owned<stbc_decoder> d_core;
    std::mutex d_core_mutex;
};

} // namespace

void bind_decoder(py::module_& module)
{
    py::class_<array_decoder>(module, "Decoder",
                              "Decodes arrays of Y = H X + N. Threads that share one take turns.")
        .def(py::init<const code&, int, const std::string&, const std::string&>(), "code"_a,
             "n_rx"_a = 2, "method"_a = "ml", py::kw_only(), "simd"_a = "auto",
             "method is ml or exhaustive, which are exact, or zf or mmse, which are not.")
        .def("decode", &array_decoder::decode<STBC_BITS>, "Y"_a, "H"_a, "noise_var"_a = py::none(),
             py::kw_only(), "return_valid"_a = false,
             "Y [n, n_rx, T] and H [n, n_rx, n_tx] or [n_rx, n_tx] to uint8 bits [n, n_bits].\n\n"
             "Only mmse needs noise_var. A codeword with NaN, infinity or H = 0 gives zeros. With\n"
             "return_valid, the result is (bits, valid), where valid [n] is False for those.")
        .def("decode_symbols", &array_decoder::decode<STBC_SYMBOLS>, "Y"_a, "H"_a,
             "noise_var"_a = py::none(), py::kw_only(), "return_valid"_a = false,
             "As decode(), but gives the decided QAM points, complex64 [n, kappa].")
        .def("reset_counts", &array_decoder::reset_counts, "Sets codewords and invalid to 0.")
        .def_property_readonly("codewords", &array_decoder::codewords, "Codewords seen so far.")
        .def_property_readonly("invalid", &array_decoder::invalid,
                               "Those of them with NaN, infinity or H = 0.")
        .def_property_readonly("code", &array_decoder::get_code)
        .def_property_readonly("n_rx", &array_decoder::n_rx)
        .def_property_readonly("method", &array_decoder::method)
        .def_property_readonly("simd", &array_decoder::simd, "The SIMD level in use.")
        .def("__repr__", [](const array_decoder& self) {
            return py::str("Decoder({!r}, n_rx={}, method={!r})")
                .format(self.get_code(), self.n_rx(), self.method());
        });
}

} // namespace gr::stbc::python
