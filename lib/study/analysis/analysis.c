/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What follows from a code's matrices without listing its differences, and the way in for the rest.
 */
#include <stbc/analysis.h>

#include <complex.h>
#include <math.h>

#include "core/error.h"
#include "core/memory.h"
#include "study/analysis/distances.h"
#include "study/analysis/union_bound.h"

stbc_analysis_config stbc_analysis_defaults(void)
{
    return (stbc_analysis_config){
        .n_rx = 2, .n_snrs = 5, .snr_db = {10, 15, 20, 25, 30}, .n_lines = 8};
}

/* An entry of X ranges over a polygon, whose edges are the entry's coefficients. Each of its
 * corners takes every coordinate to the extreme on one side of a line just past an edge. */
static double peak_power(const stbc_code* code, int entry)
{
    double peak = 0;
    for (int edge = 0; edge < code->n_coordinates; edge++) {
        const stbc_cf64 line = stbc_code_matrix(code, edge)[entry] * (1 + 1e-7 * I);
        stbc_cf64 corner = 0;
        for (int k = 0; k < code->n_coordinates; k++) {
            const stbc_cf64 b = stbc_code_matrix(code, k)[entry];
            corner += cimag(b * conj(line)) > 0 ? b : -b;
        }
        peak = fmax(peak, cabs(corner));
    }
    return pow(peak * stbc_level_value(code, code->n_levels - 1), 2);
}

static double papr_db(const stbc_code* code)
{
    double worst = 0;
    for (int a = 0; a < code->n_tx; a++) {
        double peak = 0, mean = 0;
        for (int e = a * code->n_slots; e < (a + 1) * code->n_slots; e++) {
            peak = fmax(peak, peak_power(code, e));
            for (int k = 0; k < code->n_coordinates; k++)
                mean += pow(cabs(stbc_code_matrix(code, k)[e]), 2) * stbc_coordinate_energy(code) /
                        code->n_slots;
        }
        worst = mean > 1e-12 ? fmax(worst, peak / mean) : worst;
    }
    return 10 * log10(worst);
}

/* R is the Cholesky factor of a matrix that is linear in W = H^H H, so an entry that vanishes for
 * some W without any pattern of their own vanishes for all. This marks those that do not, for one
 * W. */
static void mark_r_entries(const stbc_code* code, int attempt, uint32_t* pattern)
{
    const int n = code->n_coordinates, n_tx = code->n_tx;
    stbc_cf64 w[STBC_MAX_TX * STBC_MAX_TX], c[STBC_MAX_TX * STBC_MAX_TX];
    for (int e = 0; e < n_tx * n_tx; e++) {
        const double x = (e + 1) * (e + 2 + attempt);
        w[e] = (e % (n_tx + 1) == 0) + (sin(x) + I * sin(x * M_SQRT2)) * 0.6 / n_tx;
    }
    double r[STBC_MAX_COORDINATES][STBC_MAX_COORDINATES];
    for (int k = 0; k < n; k++) {
        for (int l = k; l < n; l++) {
            double sum = 0;
            stbc_code_anticommutator(code, k, l, c);
            for (int e = 0; e < n_tx * n_tx;
                 e++) /* c is Hermitian, so only that part of w counts */
                sum += creal(w[e] * conj(c[e]));
            for (int i = 0; i < k; i++)
                sum -= r[i][k] * r[i][l];
            r[k][l] = l == k ? sqrt(sum) : sum / r[k][k];
            pattern[k * code->stride] |= (uint32_t)(fabs(r[k][l]) > 2e-6 * r[k][k])
                                         << l * code->stride;
        }
    }
}

/* The size of the largest set of symbols within `open` of which no two are coupled. A symbol's bit
 * is that of its first coordinate. */
static int most_orthogonal_symbols(const stbc_code* code, uint32_t open)
{
    if (!open)
        return 0;
    const int k = __builtin_ctz(open);
    const int second = code->stride == 1; /* BPSK has no second coordinate */
    const uint32_t coupled = code->coupled[k] | code->coupled[k + second];
    const int with = 1 + most_orthogonal_symbols(code, open & ~(coupled | coupled >> second));
    const int without = most_orthogonal_symbols(code, open & (open - 1));
    return STBC_MAX(with, without);
}

static bool config_is_valid(const stbc_analysis_config* config, stbc_error* error)
{
    bool ok = stbc_in_range("n_rx", config->n_rx, 1, STBC_MAX_RX, error) &&
              stbc_in_range("the number of SNRs", config->n_snrs, 0, STBC_MAX_BOUND_SNRS, error) &&
              stbc_in_range("n_lines", config->n_lines, 1, STBC_MAX_SPECTRUM_LINES, error) &&
              stbc_in_range("max_differences", config->max_differences, 0, 1e13, error) &&
              stbc_in_range("threads", config->threads, 0, 1024, error);
    for (int i = 0; ok && i < config->n_snrs; i++)
        ok =
            stbc_in_range("snr_db", config->snr_db[i], STBC_MIN_BOUND_DB, STBC_MAX_BOUND_DB, error);
    return ok;
}

stbc_status stbc_analyze(const stbc_code* code, const stbc_analysis_config* config,
                         stbc_analysis* analysis, stbc_error* error)
{
    return stbc_analyze_until(code, config, NULL, NULL, analysis, error);
}

stbc_status stbc_analyze_until(const stbc_code* code, const stbc_analysis_config* config,
                               stbc_stop_check* check, void* user, stbc_analysis* analysis,
                               stbc_error* error)
{
    if (!config_is_valid(config, error))
        return STBC_ERROR_ARGUMENT;
    const int n_symbols = stbc_code_n_symbols(code);
    *analysis =
        (stbc_analysis){.cubic_shaping = stbc_code_shaping_error(code) <= STBC_CUBIC_TOLERANCE,
                        .papr_db = papr_db(code),
                        .ml_exponent = stbc_code_ml_exponent(code)};
    for (int attempt = 0; attempt < 3; attempt++)
        mark_r_entries(code, attempt, analysis->r_pattern);
    const uint32_t symbols = code->stride == 1 ? 0x55555555u : UINT32_MAX;
    analysis->k_prime = most_orthogonal_symbols(code, symbols >> (32 - code->n_coordinates));
    analysis->paper_exponent = n_symbols - analysis->k_prime + 1;

    stbc_stop stop = {.check = check, .user = user};
    stbc_stop_begin(&stop);
    stbc_differences differences;
    const double max_count =
        config->max_differences > 0 ? config->max_differences : stbc_affordable_differences(code);
    const stbc_status status =
        stbc_differences_init(&differences, n_symbols, code->qam, max_count, error)
            ? stbc_measure_distances(code, &differences, config, analysis, &stop, error)
            : STBC_ERROR_MEMORY;
    stbc_differences_release(&differences);
    return status;
}
