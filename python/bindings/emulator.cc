/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The channel emulator, as a block and on NumPy arrays. */
#include <gnuradio/stbc/mimo_channel.h>

#include <cmath>

#include "arrays.h"

namespace gr::stbc::python
{
namespace
{

using namespace py::literals;
using samples = py::array_t<stbc_cf32>;

/* All numbers of an emulator. */
struct config : stbc_mimo_channel_config, stbc_interference {
    bool iq_swap;
};

config config_of(const stbc_mimo_channel* channel)
{
    return {*stbc_mimo_channel_settings(channel), *stbc_mimo_channel_interference(channel),
            stbc_mimo_channel_iq_swap(channel)};
}

/* A setting that can change while running. */
struct setting {
    std::string name;
    std::function<void(config&, const py::handle&)> set;
    std::function<py::object(const config&)> get;
};

template <class T> T convert(const std::string& name, const py::handle& value, const char* kind)
{
    try {
        return value.cast<T>();
    } catch (const py::cast_error&) {
        throw py::type_error(name + " must be " + kind + ", not " + std::string(py::repr(value)));
    }
}

/* `off` is what None stands for. */
template <class T>
setting scalar(const std::string& name, T config::*field, std::optional<T> off = std::nullopt)
{
    return {name,
            [=](config& c, const py::handle& value) {
                const char* kind = std::is_integral_v<T> ? "an integer" : "a number";
                c.*field = off && value.is_none() ? *off : convert<T>(name, value, kind);
            },
            [=](const config& c) { return py::cast(c.*field); }};
}

/* `count` numbers, for which one may stand. */
std::vector<double> one_each(const std::string& name, const py::handle& value, size_t count)
{
    if (!py::hasattr(value, "__len__")) {
        std::vector<double> same(count, convert<double>(name, value, "a number or a list"));
        return same;
    }
    auto values = convert<std::vector<double>>(name, value, "a number or a list of numbers");
    if (values.size() != count)
        throw py::value_error(name + " must be one number or " + std::to_string(count) +
                              " of them, not " + std::to_string(values.size()));
    return values;
}

setting per_antenna(bool tx, const char* suffix, double stbc_antenna::*field)
{
    const std::string name = std::string(tx ? "tx_" : "rx_") + suffix;
    return {name,
            [=](config& c, const py::handle& value) {
                const std::vector<double> values = one_each(name, value, tx ? c.n_tx : c.n_rx);
                stbc_antenna* antennas = tx ? c.tx : c.rx;
                for (size_t i = 0; i < values.size(); i++)
                    antennas[i].*field = values[i];
            },
            [=](const config& c) -> py::object {
                const stbc_antenna* antennas = tx ? c.tx : c.rx;
                py::list values;
                for (int i = 0; i < (tx ? c.n_tx : c.n_rx); i++)
                    values.append(antennas[i].*field);
                return std::move(values);
            }};
}

/* A name, or the pair (delays in samples, gains in dB). */
void set_profile(config& c, const py::handle& value)
{
    if (py::isinstance<py::str>(value))
        return checked(stbc_mimo_channel_profile, &c, value.cast<std::string>().c_str());
    const auto [delays, gains] = convert<std::pair<std::vector<double>, py::object>>(
        "profile", value, "a name, or the pair (list of delays, list of gains in dB)");
    if (delays.empty() || delays.size() > STBC_MAX_PROFILE_TAPS)
        throw py::value_error("a profile has 1 to " + std::to_string(STBC_MAX_PROFILE_TAPS) +
                              " taps, not " + std::to_string(delays.size()));
    const std::vector<double> gains_db = one_each("the profile's gains", gains, delays.size());
    c.n_taps = static_cast<int>(delays.size());
    std::copy(delays.begin(), delays.end(), c.tap_delays);
    std::copy(gains_db.begin(), gains_db.end(), c.tap_gains_db);
}

py::object get_profile(const config& c)
{
    return py::make_tuple(std::vector<double>(c.tap_delays, c.tap_delays + c.n_taps),
                          std::vector<double>(c.tap_gains_db, c.tap_gains_db + c.n_taps));
}

void set_fading(config& c, const py::handle& value)
{
    checked(stbc_fading_from_name, convert<std::string>("fading", value, "a name").c_str(),
            &c.fading);
}

/* They are set in this order, as a profile may depend on the sample rate. */
std::vector<setting> list_settings()
{
#define SCALAR(field) scalar<decltype(config::field)>(#field, &config::field)
#define LEVEL(field, off) scalar<double>(#field, &config::field, off)
    std::vector<setting> all = {
        SCALAR(sample_rate),
        {"fading", set_fading, [](const config& c) { return py::str(stbc_fading_name(c.fading)); }},
        {"profile", set_profile, get_profile},
        SCALAR(doppler),
        SCALAR(k_factor),
        SCALAR(los_doppler),
        SCALAR(los_tx_angle),
        SCALAR(los_rx_angle),
        SCALAR(tx_correlation),
        SCALAR(rx_correlation),
        SCALAR(replay_period),
        SCALAR(replay_interpolate),
        SCALAR(carrier_offset),
        SCALAR(clock_ppm),
        SCALAR(phase_noise),
        SCALAR(phase_wander),
        LEVEL(tx_iq_image_db, -HUGE_VAL),
        LEVEL(rx_iq_image_db, -HUGE_VAL),
        LEVEL(tx_leakage_db, -HUGE_VAL),
        LEVEL(rx_dc_db, -HUGE_VAL),
        SCALAR(signal_power),
        LEVEL(snr_db, HUGE_VAL),
        SCALAR(gain_db),
        LEVEL(tone_db, -HUGE_VAL),
        SCALAR(tone_frequency),
        LEVEL(burst_db, -HUGE_VAL),
        SCALAR(burst_length),
        SCALAR(burst_period),
        SCALAR(burst_start),
        SCALAR(iq_swap),
    };
#undef SCALAR
#undef LEVEL
    for (const bool tx : {true, false}) {
        all.push_back(per_antenna(tx, "delay", &stbc_antenna::delay));
        all.push_back(per_antenna(tx, "gain_db", &stbc_antenna::gain_db));
        all.push_back(per_antenna(tx, "phase", &stbc_antenna::phase));
        all.push_back(per_antenna(tx, "drift", &stbc_antenna::drift));
    }
    return all;
}

const std::vector<setting>& settings()
{
    static const std::vector<setting> all = list_settings();
    return all;
}

config changed(config c, const py::dict& changes)
{
    py::list names;
    for (const setting& s : settings())
        names.append(s.name);
    for (const auto& change : changes)
        if (!names.contains(change.first))
            throw py::type_error(py::str("unknown setting {!r}; the choices are {}")
                                     .format(change.first, py::str(", ").attr("join")(names))
                                     .cast<std::string>());
    for (const setting& s : settings())
        if (changes.contains(s.name))
            s.set(c, changes[s.name.c_str()]);
    return c;
}

config initial(int n_tx, int n_rx, uint64_t seed, const std::string& simd, const py::dict& changes)
{
    if (n_tx < 1 || n_tx > STBC_MAX_TX || n_rx < 1 || n_rx > STBC_MAX_RX)
        throw py::value_error(
            py::str("n_tx must be from 1 to {} and n_rx from 1 to {}, not {} and {}")
                .format(STBC_MAX_TX, STBC_MAX_RX, n_tx, n_rx)
                .cast<std::string>());
    config c{stbc_mimo_channel_defaults(n_tx, n_rx), {}, false};
    c.tone_db = c.burst_db = -HUGE_VAL;
    c.seed = seed;
    c.simd = simd_from_name(simd);
    return changed(c, changes);
}

/* MimoChannel. It keeps the GIL, which makes it safe among threads. */
struct array_channel {
    owned<stbc_mimo_channel> core;
};

/* Calls use(channel) on either class, and returns its result. The GIL is given up while waiting
 * for a block, as the thread that has the block may be waiting for the GIL. */
template <class Use> py::object lend(mimo_channel& block, Use use)
{
    py::object result;
    {
        const py::gil_scoped_release release;
        block.with_channel([&](stbc_mimo_channel* channel) {
            const py::gil_scoped_acquire acquire;
            result = use(channel);
        });
    }
    return result;
}

template <class Use> py::object lend(array_channel& self, Use use) { return use(self.core.get()); }

/* The settings that lie outside stbc_mimo_channel_config. */
void call_setters(stbc_mimo_channel* channel, const config& c)
{
    checked(stbc_mimo_channel_set_tone, channel, c.tone_db, c.tone_frequency);
    checked(stbc_mimo_channel_set_bursts, channel, c.burst_db, c.burst_length, c.burst_period);
    checked(stbc_mimo_channel_set_burst_start, channel, c.burst_start);
    checked(stbc_mimo_channel_set_iq_swap, channel, c.iq_swap);
}

owned<stbc_mimo_channel> make_core(const config& c)
{
    auto core = create(stbc_mimo_channel_destroy, stbc_mimo_channel_create, &c);
    call_setters(core.get(), c);
    return core;
}

py::object configure(stbc_mimo_channel* channel, const py::dict& changes)
{
    const config c = changed(config_of(channel), changes);
    make_core(c); /* a spare channel meets any error first, so that this one stays as it was */
    checked(stbc_mimo_channel_configure, channel, &c);
    call_setters(channel, c);
    return py::none();
}

py::object cut_bursts_from(stbc_mimo_channel* channel, const py::object& source)
{
    if (source.is_none()) {
        checked(stbc_mimo_channel_set_burst_samples, channel, nullptr, size_t{0});
        return py::none();
    }
    const auto x = argument<stbc_cf32>("burst_samples", source, {any}, "[n]");
    if (x.size() == 0)
        throw py::value_error("burst_samples is empty; None gives white noise");
    checked(stbc_mimo_channel_set_burst_samples, channel, x.data(), size_t(x.size()));
    return py::none();
}

/* Returns advice, or None. */
py::object replay(stbc_mimo_channel* channel, const py::object& source)
{
    if (source.is_none() || (py::isinstance<py::str>(source) && py::len(source) == 0)) {
        checked(stbc_mimo_channel_replay, channel, nullptr, size_t{0}, 0);
    } else if (py::isinstance<py::str>(source) || py::hasattr(source, "__fspath__")) {
        const std::string path = py::bytes(py::module_::import("os").attr("fsencode")(source));
        checked(stbc_mimo_channel_replay_file, channel, path.c_str());
    } else {
        const auto& c = *stbc_mimo_channel_settings(channel);
        py::array given = numbers("replay", source);
        if (given.ndim() == 3)
            given = py::module_::import("numpy").attr("expand_dims")(given, 3);
        const auto taps = argument<stbc_cf32>("replay", given, {any, c.n_rx, c.n_tx, any},
                                              "[snapshots, n_rx, n_tx, taps]");
        if (taps.size() == 0)
            throw py::value_error("replay is empty; None ends a replay");
        checked(stbc_mimo_channel_replay, channel, taps.data(), size_t(taps.shape(0)),
                static_cast<int>(std::min<py::ssize_t>(taps.shape(3), INT_MAX)));
    }
    return py::cast(stbc_mimo_channel_replay_advice(channel));
}

/* Outside the channel's lock, since a warning runs the user's code. */
void pass_on(const py::object& advice)
{
    if (!advice.is_none())
        warn(advice.cast<std::string>().c_str());
}

py::object redraw(stbc_mimo_channel* channel)
{
    stbc_mimo_channel_redraw(channel);
    return py::none();
}

py::object taps(stbc_mimo_channel* channel)
{
    const auto& c = *stbc_mimo_channel_settings(channel);
    const shape size = {c.n_rx, c.n_tx, stbc_mimo_channel_taps(channel, nullptr, nullptr)};
    samples gains(size);
    py::array_t<double> delays(size);
    stbc_mimo_channel_taps(channel, gains.mutable_data(), delays.mutable_data());
    return py::make_tuple(gains, delays);
}

py::object response(stbc_mimo_channel* channel, const py::object& frequencies)
{
    const auto& c = *stbc_mimo_channel_settings(channel);
    const auto f = argument<double>("frequencies", frequencies, {any}, "[n]");
    samples result(shape{f.size(), c.n_rx, c.n_tx});
    stbc_mimo_channel_response(channel, f.data(), f.size(), result.mutable_data());
    return std::move(result);
}

py::object run(array_channel& self, const py::object& signal, bool flush)
{
    stbc_mimo_channel* channel = self.core.get();
    const auto& c = *stbc_mimo_channel_settings(channel);
    const auto x = argument<stbc_cf32>("x", signal, {c.n_tx, any}, "[n_tx, n]");
    const size_t n = x.shape(1), room = stbc_mimo_channel_max_output(channel, n);
    samples y(shape{c.n_rx, static_cast<py::ssize_t>(room)});
    std::array<const stbc_cf32*, STBC_MAX_TX> tx{};
    std::array<stbc_cf32*, STBC_MAX_RX> rx{};
    for (int t = 0; t < c.n_tx; t++)
        tx[t] = x.data() + t * n;
    for (int r = 0; r < c.n_rx; r++)
        rx[r] = y.mutable_data() + r * room;
    size_t n_out = stbc_mimo_channel_run(channel, tx.data(), n, rx.data(), room, nullptr).n_out;
    if (flush) {
        for (int r = 0; r < c.n_rx; r++)
            rx[r] += n_out;
        n_out += stbc_mimo_channel_flush(channel, true, rx.data(), room - n_out, nullptr).n_out;
    }
    return y[py::make_tuple(py::ellipsis(), py::slice(0, static_cast<py::ssize_t>(n_out), 1))];
}

/* Takes signal_power="auto" out of the changes. Empty if they leave signal_power alone. */
std::optional<bool> take_auto_power(const py::dict& changes)
{
    if (!changes.contains("signal_power"))
        return std::nullopt;
    const py::object value = changes["signal_power"];
    if (!py::isinstance<py::str>(value))
        return false;
    if (value.cast<std::string>() != "auto")
        throw py::value_error("signal_power must be a number or 'auto', not " +
                              std::string(py::repr(value)));
    changes.attr("pop")("signal_power");
    return true;
}

void change(array_channel& self, const py::dict& changes) { configure(self.core.get(), changes); }

void change(mimo_channel& block, const py::dict& changes)
{
    const std::optional<bool> auto_power = take_auto_power(changes);
    lend(block, [&](auto* channel) { return configure(channel, changes); });
    const py::gil_scoped_release release;
    if (auto_power)
        block.set_auto_power(*auto_power);
}

/* The methods that both classes have. */
template <class Class> void bind_controls(Class& type)
{
    using Self = typename Class::type;
    for (const setting& s : settings()) {
        type.def(("set_" + s.name).c_str(), [&s](Self& self, const py::object& value) {
            py::dict changes;
            changes[s.name.c_str()] = value;
            change(self, changes);
        });
        type.def(s.name.c_str(), [&s](Self& self) {
            return lend(self, [&](auto* it) { return s.get(config_of(it)); });
        });
    }
    type.def(
        "configure", [](Self& self, const py::kwargs& changes) { change(self, changes); },
        "Changes several settings at once, or on an error none of them.");
    type.def(
        "set_replay",
        [](Self& self, const py::object& source) {
            pass_on(lend(self, [&](auto* channel) { return replay(channel, source); }));
        },
        "replay"_a, "Replays [snapshots, n_rx, n_tx, taps], an array or a .npy file. None stops.");
    type.def(
        "set_burst_samples",
        [](Self& self, const py::object& source) {
            lend(self, [&](auto* channel) { return cut_bursts_from(channel, source); });
        },
        "burst_samples"_a, "The samples [n] that interfering bursts are cut from. None is noise.");
    type.def(
        "redraw", [](Self& self) { lend(self, redraw); },
        "Jumps to independent fading, or to the next snapshot, and turns the interferers.");
    type.def(
        "taps", [](Self& self) { return lend(self, taps); },
        "The present gains, and their delays in samples, both [n_rx, n_tx, taps].");
    type.def(
        "response",
        [](Self& self, const py::object& frequencies) {
            return lend(self, [&](auto* channel) { return response(channel, frequencies); });
        },
        "frequencies"_a, "The present response [n, n_rx, n_tx] at n frequencies in Hz.");
    type.def(
        "noise_var",
        [](Self& self) {
            return lend(self, [](auto* it) { return py::float_(stbc_mimo_channel_noise_var(it)); });
        },
        "The power of the noise in each output stream.");
}

array_channel make_array_channel(int n_tx, int n_rx, uint64_t seed, const py::object& source,
                                 const py::object& burst_samples, const std::string& simd,
                                 const py::kwargs& changes)
{
    array_channel self{make_core(initial(n_tx, n_rx, seed, simd, changes))};
    cut_bursts_from(self.core.get(), burst_samples);
    pass_on(replay(self.core.get(), source));
    return self;
}

mimo_channel::sptr make_block(int n_tx, int n_rx, uint64_t seed, const py::object& source,
                              const py::object& burst_samples, int h_period,
                              const std::string& length_tag, int burst_gap, bool burst_redraw,
                              const std::string& simd, const py::kwargs& changes)
{
    const bool auto_power = take_auto_power(changes).value_or(false);
    config c = initial(n_tx, n_rx, seed, simd, changes);
    c.h_period = h_period;
    mimo_channel::sptr block = mimo_channel::make(c, {length_tag, burst_gap, burst_redraw});
    block->set_auto_power(auto_power);
    pass_on(lend(*block, [&](auto* channel) {
        call_setters(channel, c);
        cut_bursts_from(channel, burst_samples);
        return replay(channel, source);
    }));
    return block;
}

} // namespace

void bind_emulator(py::module_& module)
{
    py::class_<array_channel> arrays(module, "MimoChannel", "The channel emulator, on arrays.");
    arrays
        .def(py::init(&make_array_channel), "n_tx"_a = 2, "n_rx"_a = 2, py::kw_only(), "seed"_a = 1,
             "replay"_a = py::none(), "burst_samples"_a = py::none(), "simd"_a = "auto")
        .def("run", &run, "x"_a, py::kw_only(), "flush"_a = true,
             "x [n_tx, n] to y [n_rx, m], echoes included. With flush=False, the stream goes on in "
             "the next call.");
    bind_controls(arrays);

    py::class_<mimo_channel, gr::block, gr::basic_block, mimo_channel::sptr> block(
        module, "mimo_channel", "n_tx streams to n_rx streams, then one H vector per h_period.");
    block.def(py::init(&make_block), "n_tx"_a = 2, "n_rx"_a = 2, py::kw_only(), "seed"_a = 1,
              "replay"_a = py::none(), "burst_samples"_a = py::none(), "h_period"_a = 1,
              "length_tag"_a = "packet_len", "burst_gap"_a = 0, "burst_redraw"_a = false,
              "simd"_a = "auto");
    bind_controls(block);
}

} // namespace gr::stbc::python
