/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The study engines. They return the fields of the classes in study.py, as dictionaries. */
#include <pybind11/complex.h>
#include <stbc/search.h>
#include <stbc/sim_team.h>

#include <algorithm>

#include "watcher.h"

namespace gr::stbc::python
{
namespace
{

using namespace py::literals;

py::dict fields(const stbc_analysis& a, const code& of, const std::vector<double>& snr_db)
{
    py::dict counts, spectrum, bound;
    for (int rank = 1; rank <= of.n_tx(); rank++) {
        const stbc_rank_spectrum& s = a.spectrum[rank];
        if (s.count == 0)
            continue;
        py::list lines;
        for (int i = 0; i < s.n_lines; i++)
            lines.append(py::make_tuple(s.lines[i].product_distance, s.lines[i].count));
        counts[py::int_(rank)] = s.count;
        spectrum[py::int_(rank)] = lines;
    }
    for (size_t i = 0; i < snr_db.size(); i++)
        bound[py::float_(snr_db[i])] = a.union_bound[i];
    const int n = 2 * of.n_symbols();
    py::list pattern;
    for (int k = 0; k < n; k++) {
        py::list row;
        for (int l = 0; l < n; l++)
            row.append((a.r_pattern[k] >> l & 1) != 0);
        pattern.append(row);
    }
    return py::dict("code"_a = of, "exhaustive"_a = a.exhaustive,
                    "n_differences"_a = a.n_differences, "n_examined"_a = a.n_examined,
                    "min_rank"_a = a.min_rank, "min_rank_count"_a = a.min_rank_count,
                    "min_det"_a = a.min_det, "min_det_count"_a = a.min_det_count,
                    "rank_counts"_a = counts, "spectrum"_a = spectrum, "union_bound"_a = bound,
                    "cubic_shaping"_a = a.cubic_shaping, "papr_db"_a = a.papr_db,
                    "r_pattern"_a = pattern, "k_prime"_a = a.k_prime,
                    "paper_exponent"_a = a.paper_exponent, "ml_exponent"_a = a.ml_exponent);
}

py::dict analyze(const code& of, int n_rx, const std::vector<double>& snr_db, int n_lines,
                 double max_differences, int threads)
{
    if (snr_db.size() > STBC_MAX_BOUND_SNRS)
        throw py::value_error("snr_db may hold up to " + std::to_string(STBC_MAX_BOUND_SNRS) +
                              " values, not " + std::to_string(snr_db.size()));
    stbc_analysis_config config = stbc_analysis_defaults();
    config.n_rx = n_rx;
    config.n_snrs = static_cast<int>(snr_db.size());
    std::copy(snr_db.begin(), snr_db.end(), config.snr_db);
    config.n_lines = n_lines;
    config.max_differences = max_differences;
    config.threads = threads;
    stbc_analysis analysis;
    watcher watch;
    stbc_error error{};
    {
        const py::gil_scoped_release release;
        stbc_analyze_until(of.get(), &config, watcher::interrupted, &watch, &analysis, &error);
    }
    watch.rethrow();
    if (error.status != STBC_OK)
        throw_error(error);
    return fields(analysis, of, snr_db);
}

py::dict search(const std::string& name, qam_order qam, std::optional<int> big_n,
                std::optional<int> n_starts, uint64_t seed, int n_rx, std::optional<double> snr_db,
                int threads, const py::object& progress)
{
    stbc_search_family family = STBC_SEARCH_BHV;
    checked(stbc_search_family_from_name, name.c_str(), &family);
    if (family == STBC_SEARCH_BHV ? n_starts.has_value() : big_n.has_value())
        throw py::value_error("N is for the family bhv, and n_starts for the others");
    watcher watch(progress);
    stbc_search_config config = stbc_search_defaults(family, qam);
    config.big_n = big_n.value_or(config.big_n);
    config.n_starts = n_starts.value_or(config.n_starts);
    config.seed = seed;
    config.n_rx = n_rx;
    config.snr_db = snr_db.value_or(config.snr_db);
    config.threads = threads;
    config.user = &watch;
    config.observer = [](double done, void* user) {
        return static_cast<watcher*>(user)->poll([&] { return done; });
    };

    stbc_error error{};
    owned<stbc_search_result> found(nullptr, stbc_search_result_destroy);
    {
        const py::gil_scoped_release release;
        found.reset(stbc_search(&config, &error));
    }
    watch.rethrow();
    if (!found)
        throw_error(error);

    py::list coefficients, optima;
    const int n_coefficients = family == STBC_SEARCH_FAMILY1   ? 2
                               : family == STBC_SEARCH_FAMILY2 ? 4
                                                               : 0;
    for (int i = 0; i < n_coefficients; i++)
        coefficients.append(found->coefficients[i]);
    for (size_t i = 0; i < found->n_optima; i++) {
        const stbc_bhv_optimum& o = found->optima[i];
        optima.append(py::make_tuple(py::make_tuple(o.n[0], o.n[1], o.n[2], o.n[3]), o.rank2_count,
                                     o.union_bound));
    }
    return py::dict("analysis"_a = fields(found->analysis, code::from(stbc_code_copy, found->code),
                                          {config.snr_db}),
                    "n_candidates"_a = found->n_candidates, "coefficients"_a = coefficients,
                    "optima"_a = optima);
}

py::dict fields(const stbc_sim_point& point, const code& of, double level, bool is_ebn0)
{
    const double offset = stbc_snr_over_ebn0_db(of.get());
    const stbc_error_counts& counts = point.counts;
    const stbc_rate cer = stbc_cer(&counts), ber = stbc_ber(&counts, of.n_bits());
    return py::dict("snr_db"_a = is_ebn0 ? level + offset : level,
                    "ebn0_db"_a = is_ebn0 ? level : level - offset,
                    "codewords"_a = counts.codewords, "errors"_a = counts.errors,
                    "bit_errors"_a = counts.bit_errors, "unproven"_a = point.unproven,
                    "cer"_a = cer.value, "cer_low"_a = cer.low, "cer_high"_a = cer.high,
                    "ber"_a = ber.value, "ber_low"_a = ber.low, "ber_high"_a = ber.high);
}

py::list simulate(const code& of, const std::vector<double>& levels, bool are_ebn0, int n_rx,
                  const std::string& method, int64_t work_limit, std::optional<uint64_t> errors,
                  uint64_t codewords, uint64_t seed, double k_factor, double tx_correlation,
                  double rx_correlation, double estimation_error, int threads,
                  const py::object& progress)
{
    stbc_simulator_config config = stbc_simulator_defaults(n_rx);
    config.decoder = decoder_config(n_rx, method, "auto", 1, work_limit);
    config.seed = seed;
    config.channel = {k_factor, tx_correlation, rx_correlation, estimation_error};
    const auto team =
        create(stbc_sim_team_destroy, stbc_sim_team_create, of.get(), &config, threads, nullptr);
    const stbc_stop_rule rule = {errors.value_or(UINT64_MAX), codewords};

    struct state {
        watcher watch;
        const code& of;
        bool is_ebn0;
        double level;
    } now{watcher(progress), of, are_ebn0, 0};
    stbc_sim_team_observer* const observer = [](const stbc_sim_point* point, void* user) {
        state& s = *static_cast<state*>(user);
        return s.watch.poll([&] { return fields(*point, s.of, s.level, s.is_ebn0); });
    };
    checked(stbc_sim_team_set_stop_check, team.get(), watcher::interrupted, &now.watch);
    py::list points;
    for (const double level : levels) {
        stbc_sim_point point{};
        const double snr = level + (are_ebn0 ? stbc_snr_over_ebn0_db(of.get()) : 0);
        now.level = level;
        {
            const py::gil_scoped_release release;
            checked(stbc_sim_team_run, team.get(), snr, &rule, &point, observer, &now);
        }
        now.watch.rethrow();
        points.append(fields(point, of, level, are_ebn0));
    }
    return points;
}

} // namespace

void bind_study(py::module_& module)
{
    module.def("as_code", block_code, "code"_a, "qam"_a);
    module.def("analyze", analyze, "code"_a, "n_rx"_a, "snr_db"_a, "n_lines"_a, "max_differences"_a,
               "threads"_a);
    module.def("search", search, "family"_a, "qam"_a, "N"_a, "n_starts"_a, "seed"_a, "n_rx"_a,
               "snr_db"_a, "threads"_a, "progress"_a);
    module.def("simulate", simulate, "code"_a, "levels"_a, "are_ebn0"_a, "n_rx"_a, "method"_a,
               "work_limit"_a, "errors"_a, "codewords"_a, "seed"_a, "k_factor"_a,
               "tx_correlation"_a, "rx_correlation"_a, "estimation_error"_a, "threads"_a,
               "progress"_a);
}

} // namespace gr::stbc::python
