/* SPDX-License-Identifier: GPL-3.0-or-later */
/* `stbc sim`: error rates against SNR. */
#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "options.h"
#include "output.h"
#include "progress.h"
#include "sim_report.h"

enum { CODE, QAM, N_RX, METHOD, WORK_LIMIT, SNR, ERRORS, CODEWORDS, SEED, CSV, QUIET };

typedef struct {
    sim_curve curve;
    sweep snr_db;
    stbc_stop_rule rule;
    const char* csv_path; /* or NULL */
    bool quiet;
    sim_point points[MAX_SWEEP];
} sim_job;

static bool read_work_limit(const option_value* option, stbc_decoder_config* decoder)
{
    uint64_t limit = STBC_WORK_UNLIMITED;
    const bool automatic = strcmp(option->text, "auto") == 0;
    if (!automatic && strcmp(option->text, "exact") != 0) {
        if (!isdigit((unsigned char)option->text[0]))
            return complain("--work-limit must be exact, auto or a whole number, not '%s'",
                            option->text);
        if (!option_count(option, 0, INT64_MAX, &limit))
            return false;
    }
    decoder->work_limit = automatic ? STBC_WORK_AUTO : (int64_t)limit;
    if (decoder->work_limit != STBC_WORK_UNLIMITED && decoder->method != STBC_ML)
        return complain("--work-limit is for --method ml, not %s",
                        stbc_method_name(decoder->method));
    return true;
}

static bool read_options(const option_value* values, sim_job* job)
{
    uint64_t n_rx = 0;
    if (!option_count(&values[N_RX], 1, STBC_MAX_RX, &n_rx))
        return false;
    stbc_simulator_config* config = &job->curve.config;
    *config = stbc_simulator_defaults((int)n_rx);
    stbc_error error;
    if (stbc_method_from_name(values[METHOD].text, &config->decoder.method, &error) != STBC_OK)
        return complain("%s", error.message);
    if (!read_work_limit(&values[WORK_LIMIT], &config->decoder) ||
        !option_count(&values[SEED], 0, UINT64_MAX, &config->seed) ||
        !option_sweep(&values[SNR], -STBC_SIM_MAX_SNR_DB, STBC_SIM_MAX_SNR_DB, &job->snr_db) ||
        !option_count(&values[ERRORS], 1, STBC_SIM_MAX_CODEWORDS, &job->rule.errors) ||
        !option_count(&values[CODEWORDS], 1, STBC_SIM_MAX_CODEWORDS, &job->rule.codewords))
        return false;
    if (values[CODEWORDS].given && !values[ERRORS].given)
        job->rule.errors = UINT64_MAX;
    job->csv_path = values[CSV].text;
    job->quiet = values[QUIET].given;
    return true;
}

typedef struct {
    const sim_job* job;
    int point;
    progress progress;
} point_watch;

static bool show_progress(const stbc_error_counts* counts, void* user)
{
    point_watch* watch = user;
    const stbc_stop_rule* rule = &watch->job->rule;
    const sweep* snr_db = &watch->job->snr_db;
    const double done = fmax((double)counts->errors / (double)rule->errors,
                             (double)counts->codewords / (double)rule->codewords);
    const double rate = (double)counts->codewords / progress_seconds(&watch->progress);
    progress_show(&watch->progress, stbc_stop_rule_met(rule, counts),
                  "[%d/%d] %g dB: %.0f %%, %" PRIu64 " errors in %" PRIu64 " codewords, %.3g M/s",
                  watch->point + 1, snr_db->n, snr_db->values[watch->point],
                  floor(100 * fmin(done, 1)), counts->errors, counts->codewords, rate / 1e6);
    return true;
}

/* Prints each point as soon as it ends. */
static bool simulate(stbc_simulator* simulator, sim_job* job, const sim_report* report)
{
    const stbc_decoder* decoder = stbc_simulator_decoder(simulator);
    job->curve.work_limit = stbc_decoder_work_limit(decoder, false);
    report->header(stdout, &job->curve);
    for (int i = 0; i < job->snr_db.n; i++) {
        if (!output_flush_stdout())
            return false;
        const double snr_db = job->snr_db.values[i];
        sim_point* point = &job->points[i];
        const uint64_t unproven_before = stbc_decoder_get_counts(decoder).unproven;
        point_watch watch = {job, i, progress_start(job->quiet)};
        stbc_error error;
        const stbc_status status = stbc_simulator_run(simulator, snr_db, &job->rule, &point->counts,
                                                      show_progress, &watch, &error);
        progress_end(&watch.progress);
        if (status != STBC_OK)
            return complain("%s", error.message);
        point->unproven = stbc_decoder_get_counts(decoder).unproven - unproven_before;
        report->row(stdout, &job->curve, snr_db, point);
    }
    return output_flush_stdout();
}

static bool save_csv(const sim_job* job)
{
    output_file file;
    if (!output_open(&file, job->csv_path))
        return false;
    sim_csv.header(file.stream, &job->curve);
    for (int i = 0; i < job->snr_db.n; i++)
        sim_csv.row(file.stream, &job->curve, job->snr_db.values[i], &job->points[i]);
    return output_commit(&file);
}

static bool simulate_and_save(stbc_simulator* simulator, sim_job* job)
{
    if (!job->csv_path)
        return simulate(simulator, job, &sim_table);
    if (output_is_stdout(job->csv_path))
        return simulate(simulator, job, &sim_csv);
    return output_check(job->csv_path) && simulate(simulator, job, &sim_table) && save_csv(job);
}

static int run(const option_value* values)
{
    stbc_code* code = option_code(&values[CODE], &values[QAM]);
    sim_job job = {.curve.code = code};
    int status = EXIT_USAGE;
    if (code && read_options(values, &job)) {
        stbc_error error;
        stbc_simulator* simulator = stbc_simulator_create(code, &job.curve.config, &error);
        if (simulator)
            status = simulate_and_save(simulator, &job) ? EXIT_SUCCESS : EXIT_FAILURE;
        else
            complain("%s", error.message);
        stbc_simulator_destroy(simulator);
    }
    stbc_code_destroy(code);
    return status;
}

const command sim_command = {
    .name = "sim",
    .summary = "simulate codeword and bit error rates against SNR",
    .description =
        "Simulates codeword and bit error rates (CER, BER) in Rayleigh block fading, with\n"
        "95 % confidence intervals. The receiver knows the channel. Each SNR ends at\n"
        "--errors or --codewords, whichever comes first; --codewords on its own runs\n"
        "exactly that many.\n",
    .examples = "  stbc sim --code silver --qam 16 --snr 10:2:26\n"
                "  stbc sim --code bhv --snr 0:2:16 --errors 500 --csv bhv.csv\n"
                "  stbc sim --code vblast --n-rx 4 --method mmse --snr 5,10 --codewords 1e6\n",
    .options =
        {
            [CODE] = CODE_OPTION,
            [QAM] = QAM_OPTION,
            [N_RX] = {"n-rx", "N", "2", "receive antennas, 1 to 8"},
            [METHOD] = {"method", "NAME", "ml", "the decoder: ml, exhaustive, zf or mmse"},
            [WORK_LIMIT] = {"work-limit", "N", "exact", "hypotheses per codeword, auto or exact"},
            [SNR] = {"snr", "DB", "0:2:20", "a value, FIRST:STEP:LAST or a list"},
            [ERRORS] = {"errors", "N", "200", "codeword errors to collect per SNR"},
            [CODEWORDS] = {"codewords", "N", "1e8", "the most codewords per SNR"},
            [SEED] = {"seed", "N", "1", "the same seed gives the same counts"},
            [CSV] = {"csv", "FILE", NULL, "also write CSV; - prints it in place of the table"},
            [QUIET] = {"quiet", NULL, NULL, "show no progress"},
        },
    .run = run,
};
