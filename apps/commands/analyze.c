/* SPDX-License-Identifier: GPL-3.0-or-later */
/* `stbc analyze`: the properties of a code. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "cli/analysis_report.h"
#include "cli/options.h"
#include "cli/output.h"

enum { CODE, QAM, N_RX, SNR, LINES, DIFFERENCES, THREADS, JSON };

static bool read_snrs(const option_value* option, stbc_analysis_config* config)
{
    sweep snr_db = {0};
    if (strcasecmp(option->text, "none") != 0 && !option_sweep(option, -10, 60, &snr_db))
        return false;
    if (snr_db.n > STBC_MAX_BOUND_SNRS)
        return complain("--snr takes up to %d values, not %d", STBC_MAX_BOUND_SNRS, snr_db.n);
    config->n_snrs = snr_db.n;
    memcpy(config->snr_db, snr_db.values, snr_db.n * sizeof *config->snr_db);
    return true;
}

static bool read_options(const option_value* values, stbc_analysis_config* config)
{
    uint64_t n_rx = 0, n_lines = 0, differences = 0, threads = 0;
    if (!option_count(&values[N_RX], 1, STBC_MAX_RX, &n_rx) || !read_snrs(&values[SNR], config) ||
        !option_count(&values[LINES], 1, STBC_MAX_SPECTRUM_LINES, &n_lines) ||
        (values[DIFFERENCES].given &&
         !option_count(&values[DIFFERENCES], 1, 10000000000000, &differences)) ||
        (values[THREADS].given && !option_count(&values[THREADS], 1, 1024, &threads)))
        return false;
    config->n_rx = (int)n_rx;
    config->n_lines = (int)n_lines;
    config->max_differences = (double)differences;
    config->threads = (int)threads;
    return true;
}

static bool analyze(const stbc_code* code, const stbc_analysis_config* config, bool as_json)
{
    stbc_analysis analysis;
    stbc_error error;
    if (stbc_analyze(code, config, &analysis, &error) != STBC_OK)
        return complain("%s", error.message);
    const analysis_report report = {code, config, &analysis};
    if (!as_json)
        analysis_print(stdout, report);
    return (!as_json || print_json(analysis_json(report))) && output_flush_stdout();
}

static int run(const option_value* values)
{
    stbc_code* code = option_code(&values[CODE], &values[QAM]);
    stbc_analysis_config config = stbc_analysis_defaults();
    int status = EXIT_USAGE;
    if (code && read_options(values, &config))
        status = analyze(code, &config, values[JSON].given) ? EXIT_SUCCESS : EXIT_FAILURE;
    stbc_code_destroy(code);
    return status;
}

const command analyze_command = {
    .name = "analyze",
    .summary = "compute the distances, union bound and decoding complexity of a code",
    .description =
        "Computes a code's minimum rank and determinant, distance spectrum, union bound,\n"
        "shaping, peak-to-average power and decoding complexity. It examines every\n"
        "difference of two codewords for 2x2 up to 64-QAM and for 4x2 at 4-QAM. Otherwise\n"
        "it takes those of least energy, and says that its results are bounds.\n",
    .examples = "  stbc analyze --code silver --qam 16\n"
                "  stbc analyze --code mine.npy --snr 12:2:20 --json\n",
    .options =
        {
            [CODE] = CODE_OPTION,
            [QAM] = QAM_OPTION,
            [N_RX] = {"n-rx", "N", "2", "receive antennas, for the union bound"},
            [SNR] = {"snr", "DB", "10:5:30", "where to give the union bound, or none"},
            [LINES] = {"lines", "N", "8", "lines of the spectrum per rank"},
            [DIFFERENCES] = {"differences", "N", NULL,
                             "the most to examine; by default seconds' worth"},
            [THREADS] = {"threads", "N", NULL, "by default one per core"},
            [JSON] = {"json", NULL, NULL, "print JSON"},
        },
    .run = run,
};
