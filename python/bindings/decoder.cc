/* SPDX-License-Identifier: GPL-3.0-or-later */
/* stbc.Decoder */
#include "arrays.h"
#include "shared_decoder.h"

namespace gr::stbc::python
{
namespace
{

using namespace py::literals;

py::array reals(const std::string& name, const py::object& value)
{
    py::array array = py::module_::import("numpy").attr("asarray")(value);
    if (array.ndim() == 0 && array.dtype().kind() == 'O' && py::hasattr(value, "__float__"))
        array = py::array(py::float_(value)); /* such as a Fraction */
    if (numbers(name, array).dtype().kind() == 'c')
        throw py::type_error(name + " must be real, not complex");
    return array;
}

class array_decoder
{
public:
    array_decoder(const code& code, int n_rx, const std::string& method, const std::string& simd,
                  int threads, int64_t work_limit)
        : d_code(code), d_config(decoder_config(n_rx, method, simd, threads, work_limit)),
          d_core(code, d_config)
    {
    }

    template <stbc_format format>
    py::object decode(const py::object& y, const py::object& h, std::optional<double> noise_var,
                      bool return_valid, bool return_outcomes)
    {
        if (d_config.method == STBC_MMSE && !noise_var)
            throw py::value_error("method 'mmse' needs noise_var, the N0 per complex sample");
        if (return_valid && return_outcomes)
            throw py::value_error("choose return_valid or return_outcomes, not both");
        using item = std::conditional_t<format == STBC_SYMBOLS, stbc_cf32, uint8_t>;
        const int width = format == STBC_SYMBOLS ? d_code.n_symbols() : d_code.n_bits();
        const auto [data, outcomes] =
            run<item>(signal(y), h, noise_var.value_or(0), width,
                      [](stbc_decoder* core, const stbc_received* received, item* out,
                         uint8_t* marks) { stbc_decode(core, received, format, out, marks); });
        if (return_valid)
            return py::make_tuple(data, outcomes.attr("__ne__")(static_cast<int>(STBC_INVALID)));
        return return_outcomes ? py::object(py::make_tuple(data, outcomes)) : py::object(data);
    }

    py::object llr(const py::object& y_value, const py::object& h, const py::object& noise_var,
                   const py::object& priors, float clip, float scale, bool return_outcomes)
    {
        const auto y = signal(y_value);
        const py::ssize_t n = y.shape(0);
        const py::array noise = reals("noise_var", noise_var);
        py::array_t<float> noise_vars, prior_llrs;
        if (noise.ndim())
            noise_vars = argument<float>("noise_var, unless one number,", noise, {n}, "[n]");
        if (!priors.is_none())
            prior_llrs = argument<float>("priors", reals("priors", priors), {n, d_code.n_bits()},
                                         "[n, n_bits]");
        const float* noise_in = noise.ndim() ? noise_vars.data() : nullptr;
        const float* priors_in = priors.is_none() ? nullptr : prior_llrs.data();

        const auto [data, outcomes] = run<float>(
            y, h, noise.ndim() ? 0 : py::float_(noise).cast<double>(), d_code.n_bits(),
            [=](stbc_decoder* core, const stbc_received* received, float* out, uint8_t* marks) {
                checked(stbc_decoder_set_llr_range, core, clip, scale);
                checked(stbc_decode_extrinsic, core, received, priors_in, noise_in, out, marks);
            });
        return return_outcomes ? py::object(py::make_tuple(data, outcomes)) : py::object(data);
    }

    template <uint64_t stbc_decoder_counts::*member> uint64_t count()
    {
        return d_core.counts().*member;
    }

    void reset_counts() { d_core.set_counts({}); }

    /* The SIMD level is the one asked for, so that "auto" suits the machine that unpickles. */
    py::tuple save()
    {
        const stbc_decoder_counts n = d_core.counts();
        return py::make_tuple(pickle_version, d_code, n_rx(), method(),
                              stbc_simd_name(d_config.simd), threads(), d_config.work_limit,
                              py::make_tuple(n.codewords, n.invalid, n.unproven, n.hypotheses));
    }

    static std::unique_ptr<array_decoder> restore(const py::tuple& saved)
    {
        check_pickle_version(saved);
        auto self = std::make_unique<array_decoder>(
            saved[1].cast<code>(), saved[2].cast<int>(), saved[3].cast<std::string>(),
            saved[4].cast<std::string>(), saved[5].cast<int>(), saved[6].cast<int64_t>());
        const auto n = saved[7].cast<std::array<uint64_t, 4>>();
        self->d_core.set_counts({n[0], n[1], n[2], n[3]});
        return self;
    }

    code get_code() const { return d_code; }
    int n_rx() const { return d_config.n_rx; }
    int threads() const { return d_config.threads; }
    template <bool soft> int64_t work_limit()
    {
        return stbc_decoder_work_limit(d_core.get(), soft);
    }
    const char* method() const { return stbc_method_name(d_config.method); }
    const char* simd() { return stbc_simd_name(stbc_decoder_simd(d_core.get())); }

private:
    /* Checks H, and lets `fill` write results [n, width] and outcomes [n]. */
    template <class Item, class Fill>
    std::pair<py::array, py::array> run(const py::array_t<stbc_cf32>& y, const py::object& h_value,
                                        double noise_var, int width, Fill fill)
    {
        const py::ssize_t n = y.shape(0);
        const auto h = channel(h_value, n);

        stbc_received received = stbc_received_arrays(d_core.get(), y.data(), h.data(), n);
        received.noise_var = checked_noise_var(noise_var);
        if (h.ndim() == 2)
            received.h_stride = 0;

        py::array_t<Item> data(shape{n, width});
        py::array_t<uint8_t> outcomes(n);
        Item* data_out = data.mutable_data();
        uint8_t* outcomes_out = outcomes.mutable_data();
        d_core.take_turn(
            [&](stbc_decoder* core) { fill(core, &received, data_out, outcomes_out); });
        return {data, outcomes};
    }

    py::array_t<stbc_cf32> signal(const py::object& value) const
    {
        return argument<stbc_cf32>("Y", value, {any, n_rx(), d_code.n_slots()}, "[n, n_rx, T]");
    }

    py::array_t<stbc_cf32> channel(const py::object& value, py::ssize_t n) const
    {
        const py::array h = numbers("H", value);
        if (h.ndim() == 2)
            return argument<stbc_cf32>("one H for all codewords", h, {n_rx(), d_code.n_tx()},
                                       "[n_rx, n_tx]");
        return argument<stbc_cf32>("H", h, {n, n_rx(), d_code.n_tx()}, "[n, n_rx, n_tx]");
    }

    const code d_code;
    const stbc_decoder_config d_config;
    shared_decoder d_core;
};

} // namespace

void bind_decoder(py::module_& module)
{
    module.attr("WORK_UNLIMITED") = STBC_WORK_UNLIMITED;
    module.attr("WORK_AUTO") = STBC_WORK_AUTO;
    module.attr("DECODED") = static_cast<int>(STBC_DECODED);
    module.attr("INVALID") = static_cast<int>(STBC_INVALID);
    module.attr("UNPROVEN") = static_cast<int>(STBC_UNPROVEN);

    using counts = stbc_decoder_counts;
    const stbc_decoder_config defaults = stbc_decoder_defaults(2);
    py::class_<array_decoder>(module, "Decoder",
                              "Decodes arrays of Y = H X + N. Threads that share one take turns.")
        .def(py::init<const code&, int, const std::string&, const std::string&, int, int64_t>(),
             "code"_a, "n_rx"_a = 2, "method"_a = "ml", py::kw_only(), "simd"_a = "auto",
             "threads"_a = defaults.threads, "work_limit"_a = defaults.work_limit,
             "method is ml or exhaustive, which are exact, or zf or mmse, which are not.\n"
             "A work_limit, in hypotheses per codeword or WORK_AUTO, lets ml give up early.")
        .def("decode", &array_decoder::decode<STBC_BITS>, "Y"_a, "H"_a, "noise_var"_a = py::none(),
             py::kw_only(), "return_valid"_a = false, "return_outcomes"_a = false,
             "Y [n, n_rx, T] and H [n, n_rx, n_tx] or [n_rx, n_tx] to uint8 bits [n, n_bits].\n\n"
             "Only mmse needs noise_var. A codeword with NaN, infinity or H = 0 gives zeros. With\n"
             "return_valid, the result is (bits, valid), where valid [n] is False for those.\n"
             "With return_outcomes, it is (bits, outcomes [n]): DECODED, INVALID or UNPROVEN.")
        .def("decode_symbols", &array_decoder::decode<STBC_SYMBOLS>, "Y"_a, "H"_a,
             "noise_var"_a = py::none(), py::kw_only(), "return_valid"_a = false,
             "return_outcomes"_a = false,
             "As decode(), but gives the decided QAM points, complex64 [n, kappa].")
        .def("llr", &array_decoder::llr, "Y"_a, "H"_a, "noise_var"_a, py::kw_only(),
             "priors"_a = py::none(), "clip"_a = defaults.llr_clip, "scale"_a = defaults.llr_scale,
             "return_outcomes"_a = false,
             "As decode(), but gives max-log LLRs, ln(P1 / P0), as float32 [n, n_bits].\n\n"
             "They are clipped to +-clip, then multiplied by scale, and are always finite.\n"
             "noise_var is one number, or one per codeword. priors [n, n_bits] are LLRs known\n"
             "beforehand, and infinite for a known bit. The result is then extrinsic: each bit's\n"
             "own prior is left out. With priors, mmse cancels interference, which is not ML.")
        .def(py::pickle([](array_decoder& self) { return self.save(); }, &array_decoder::restore))
        .def("__reduce__", reduce)
        .def("reset_counts", &array_decoder::reset_counts, "Sets all counts to 0.")
        .def_property_readonly("codewords", &array_decoder::count<&counts::codewords>,
                               "Codewords seen so far.")
        .def_property_readonly("invalid", &array_decoder::count<&counts::invalid>,
                               "Those of them with NaN, infinity or H = 0.")
        .def_property_readonly("unproven", &array_decoder::count<&counts::unproven>,
                               "Those that hit the work limit, and may not be ML.")
        .def_property_readonly("hypotheses", &array_decoder::count<&counts::hypotheses>,
                               "The work done, in the unit of work_limit.")
        .def_property_readonly("work_limit", &array_decoder::work_limit<false>,
                               "The limit in force for decisions; 0 for none.")
        .def_property_readonly("llr_work_limit", &array_decoder::work_limit<true>,
                               "The limit in force for LLRs; 0 for none.")
        .def_property_readonly("threads", &array_decoder::threads)
        .def_property_readonly("code", &array_decoder::get_code)
        .def_property_readonly("n_rx", &array_decoder::n_rx)
        .def_property_readonly("method", &array_decoder::method)
        .def_property_readonly("simd", &array_decoder::simd, "The SIMD level in use.")
        .def("__repr__", [](array_decoder& self) {
            const int64_t limit = self.work_limit<false>();
            return py::str("Decoder({!r}, n_rx={}, method={!r}{})")
                .format(self.get_code(), self.n_rx(), self.method(),
                        limit ? ", work_limit=" + std::to_string(limit) : "");
        });
}

} // namespace gr::stbc::python
