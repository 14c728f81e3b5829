/* SPDX-License-Identifier: GPL-3.0-or-later */
/* `stbc search`: the best code of a family, and how it fares beside the built-in ones. */
#include <complex.h>
#include <inttypes.h>
#include <limits.h>
#include <stbc/stbc.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "cli/analysis_report.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/progress.h"

enum { FAMILY, QAM, BIG_N, STARTS, SEED, N_RX, SNR, ERRORS, THREADS, OUT, JSON, QUIET };

#define MAX_LISTED_OPTIMA 12
#define N_CONTESTANTS 3
#define MAX_CODEWORDS 100000000

typedef struct {
    const char* name;
    double union_bound;
    stbc_error_counts counts;
} contestant;

typedef struct {
    stbc_search_config config;
    stbc_stop_rule rule;
    bool quiet;
    progress progress;
    stbc_search_result* result;
    contestant contestants[N_CONTESTANTS]; /* the winner, then its rivals */
} search_job;

static bool read_options(const option_value* values, search_job* job)
{
    stbc_search_family family = STBC_SEARCH_BHV;
    stbc_error error;
    int qam = 0;
    if (stbc_search_family_from_name(values[FAMILY].text, &family, &error) != STBC_OK)
        return complain("%s", error.message);
    if (!option_qam(&values[QAM], &qam))
        return false;
    if (values[family == STBC_SEARCH_BHV ? STARTS : BIG_N].given)
        return complain("--N is for --family bhv, and --starts for the others");

    stbc_search_config* config = &job->config;
    *config = stbc_search_defaults(family, qam);
    uint64_t big_n = config->big_n, n_starts = config->n_starts, n_rx = 0, threads = 0;
    sweep snr_db = {1, {config->snr_db}};
    job->rule.codewords = MAX_CODEWORDS;
    if ((values[BIG_N].given && !option_count(&values[BIG_N], 1, 32, &big_n)) ||
        (values[STARTS].given && !option_count(&values[STARTS], 1, 100000, &n_starts)) ||
        (values[THREADS].given && !option_count(&values[THREADS], 1, 1024, &threads)) ||
        (values[SNR].given && !option_sweep(&values[SNR], -10, 60, &snr_db)) ||
        !option_count(&values[SEED], 0, UINT64_MAX, &config->seed) ||
        !option_count(&values[N_RX], 1, STBC_MAX_RX, &n_rx) ||
        !option_count(&values[ERRORS], 0, MAX_CODEWORDS, &job->rule.errors))
        return false;
    config->big_n = (int)big_n;
    config->n_starts = (int)n_starts;
    config->n_rx = (int)n_rx;
    config->threads = (int)threads;
    config->snr_db = snr_db.values[0];
    job->quiet = values[QUIET].given;
    return snr_db.n == 1 || complain("--snr takes one value here, not %d", snr_db.n);
}

static bool show_search(double done, void* user)
{
    progress_show(&((search_job*)user)->progress, false, "searching: %.0f %%", 100 * done);
    return true;
}

static bool show_contest(const stbc_error_counts* counts, void* user)
{
    search_job* job = user;
    progress_show(&job->progress, false, "simulating: %" PRIu64 " of %" PRIu64 " errors",
                  counts->errors, job->rule.errors);
    return true;
}

/* The search saw no channel and no noise, so these are fresh to it; and all contestants get the
 * same. */
static bool enter_contest(search_job* job, const stbc_code* code, contestant* c, stbc_error* error)
{
    stbc_simulator_config config = stbc_simulator_defaults(job->config.n_rx);
    config.seed = ~job->config.seed;
    stbc_simulator* simulator = stbc_simulator_create(code, &config, error);
    const bool ok =
        simulator && stbc_simulator_run(simulator, job->config.snr_db, &job->rule, &c->counts,
                                        show_contest, job, error) == STBC_OK;
    stbc_simulator_destroy(simulator);
    return ok;
}

static bool enter_rival(search_job* job, contestant* c, stbc_error* error)
{
    const stbc_analysis_config config = stbc_search_analysis_config(&job->config);
    stbc_analysis analysis = {0};
    stbc_code* code = stbc_code_create(c->name, job->config.qam, error);
    const bool ok = code && stbc_analyze(code, &config, &analysis, error) == STBC_OK &&
                    enter_contest(job, code, c, error);
    c->union_bound = analysis.union_bound[0];
    stbc_code_destroy(code);
    return ok;
}

static bool hold_contest(search_job* job, stbc_error* error)
{
    static const char* const rivals[2][N_CONTESTANTS - 1] = {{"silver", "golden"},
                                                             {"bhv", "srinath-rajan"}};
    if (job->rule.errors == 0)
        return true;
    const stbc_search_result* winner = job->result;
    job->contestants[0] =
        (contestant){.name = "winner", .union_bound = winner->analysis.union_bound[0]};
    bool ok = enter_contest(job, winner->code, &job->contestants[0], error);
    for (int i = 1; ok && i < N_CONTESTANTS; i++) {
        job->contestants[i].name = rivals[stbc_code_n_tx(winner->code) == 4][i - 1];
        ok = enter_rival(job, &job->contestants[i], error);
    }
    return ok;
}

static int n_coefficients(const search_job* job)
{
    return job->config.family == STBC_SEARCH_FAMILY1   ? 2
           : job->config.family == STBC_SEARCH_FAMILY2 ? 4
                                                       : 0;
}

static void print_report(const search_job* job, analysis_report winner)
{
    static const char* const names[] = {"phi1", "phi2", "alpha12", "beta12", "alpha34", "beta34"};
    const stbc_search_result* r = job->result;
    printf("family %s: %" PRIu64 " codes evaluated\n", stbc_search_family_name(job->config.family),
           r->n_candidates);
    for (int k = 0; k < n_coefficients(job); k++)
        printf("  %-8s %.10f%+.10fj\n", names[n_coefficients(job) - 2 + k],
               creal(r->coefficients[k]), cimag(r->coefficients[k]));
    if (r->n_optima)
        printf("%zu choices of n for N = %d have %" PRIu64
               " rank-2 events%s; the best by union bound:\n",
               r->n_optima, job->config.big_n, r->optima[0].rank2_count,
               r->analysis.exhaustive ? "" : " among the differences of least energy");
    for (size_t i = 0; i < r->n_optima && i < MAX_LISTED_OPTIMA; i++)
        printf("  n = %d,%d,%d,%d  %.4e\n", r->optima[i].n[0], r->optima[i].n[1], r->optima[i].n[2],
               r->optima[i].n[3], r->optima[i].union_bound);
    printf("\nThe winner, ");
    analysis_print(stdout, winner);

    if (job->rule.errors > 0)
        printf("\nexact ML at %g dB, on the same fresh channels and noise\n  %-14s %11s %11s %7s "
               "%10s  95 %% interval\n",
               job->config.snr_db, "code", r->analysis.exhaustive ? "union bound" : "its part",
               "codewords", "errors", "CER");
    for (int i = 0; job->rule.errors > 0 && i < N_CONTESTANTS; i++) {
        const contestant* c = &job->contestants[i];
        const stbc_rate cer = stbc_cer(&c->counts);
        printf("  %-14s %11.3e %11" PRIu64 " %7" PRIu64 " %10.3e  %.3e to %.3e\n", c->name,
               c->union_bound, c->counts.codewords, c->counts.errors, cer.value, cer.low, cer.high);
    }
}

static json_t* report_json(const search_job* job, analysis_report winner)
{
    const stbc_search_result* r = job->result;
    json_t *coefficients = json_array(), *optima = json_array(), *contest = json_array();
    for (int k = 0; k < n_coefficients(job); k++)
        json_array_append_new(
            coefficients, json_pack("[ff]", creal(r->coefficients[k]), cimag(r->coefficients[k])));
    for (const stbc_bhv_optimum* o = r->optima; o && o < r->optima + r->n_optima; o++)
        json_array_append_new(optima, json_pack("{s[iiii] sI sf}", "n", o->n[0], o->n[1], o->n[2],
                                                o->n[3], "rank2_count", (json_int_t)o->rank2_count,
                                                "union_bound", o->union_bound));
    for (const contestant* c = job->contestants;
         job->rule.errors > 0 && c < job->contestants + N_CONTESTANTS; c++) {
        const stbc_rate cer = stbc_cer(&c->counts);
        json_array_append_new(contest, json_pack("{ss sf sI sI sf sf sf}", "code", c->name,
                                                 "union_bound", c->union_bound, "codewords",
                                                 (json_int_t)c->counts.codewords, "errors",
                                                 (json_int_t)c->counts.errors, "cer", cer.value,
                                                 "cer_low", cer.low, "cer_high", cer.high));
    }
    return json_pack("{si ss sI sf so so so so}", "version", JSON_VERSION, "family",
                     stbc_search_family_name(job->config.family), "evaluated",
                     (json_int_t)r->n_candidates, "snr_db", job->config.snr_db, "coefficients",
                     coefficients, "optima", optima, "winner", analysis_json(winner), "comparison",
                     contest);
}

static bool save_winner(const search_job* job, const char* path)
{
    char comment[200];
    snprintf(
        comment, sizeof comment,
        "The winner of stbc search --family %s --qam %d --snr %g --n-rx %d --%s %d --seed %" PRIu64,
        stbc_search_family_name(job->config.family), job->config.qam, job->config.snr_db,
        job->config.n_rx, job->config.family == STBC_SEARCH_BHV ? "N" : "starts",
        job->config.family == STBC_SEARCH_BHV ? job->config.big_n : job->config.n_starts,
        job->config.seed);
    const char* extension = strrchr(path, '.');
    stbc_output_file* file = output_open(path);
    stbc_error error;
    if (!file)
        return false;
    if (stbc_code_write(job->result->code, extension && strcasecmp(extension, ".npy") == 0, comment,
                        stbc_output_file_stream(file), &error) == STBC_OK)
        return output_finish(file);
    stbc_output_file_destroy(file);
    return complain("%s: %s", path, error.message);
}

/* The winner is saved before the contest, which may take long. */
static bool finish(search_job* job, const char* path, bool as_json)
{
    stbc_error error;
    if (!save_winner(job, path))
        return false;
    const bool held = hold_contest(job, &error);
    progress_end(&job->progress);
    if (!held)
        return complain("%s", error.message);
    const stbc_analysis_config config = stbc_search_analysis_config(&job->config);
    const analysis_report winner = {job->result->code, &config, &job->result->analysis};
    if (!as_json) {
        print_report(job, winner);
        printf("\nThe winner is in %s\n", path);
    }
    return (!as_json || print_json(report_json(job, winner))) && output_flush_stdout();
}

/* A file that the user did not name is never replaced. */
static bool choose_path(const option_value* option, const search_job* job, char* path, size_t size)
{
    if (option->given && stbc_output_file_is_stdout(option->text))
        return complain("--out takes a file, since the report goes to standard output");
    if (option->given)
        snprintf(path, size, "%s", option->text);
    for (int n = 1; !option->given && (n == 1 || access(path, F_OK) == 0); n++)
        snprintf(path, size, "%s-%dqam-%d.txt", stbc_search_family_name(job->config.family),
                 job->config.qam, n);
    return output_check(path);
}

static int run(const option_value* values)
{
    search_job job = {0};
    char path[PATH_MAX + 1];
    if (!read_options(values, &job))
        return EXIT_USAGE;
    if (!choose_path(&values[OUT], &job, path, sizeof path))
        return EXIT_FAILURE;

    stbc_error error;
    job.config.observer = show_search;
    job.config.user = &job;
    job.progress = progress_start(job.quiet);
    job.result = stbc_search(&job.config, &error);
    progress_end(&job.progress);
    if (!job.result) {
        complain("%s", error.message);
        return error.status == STBC_ERROR_ARGUMENT ? EXIT_USAGE : EXIT_FAILURE;
    }
    const bool ok = finish(&job, path, values[JSON].given);
    stbc_search_result_destroy(job.result);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

const command search_command = {
    .name = "search",
    .summary = "search a family for its best code, and write it as a code file",
    .description =
        "Searches a family of codes, writes the winner as a code file, and simulates it\n"
        "beside two built-in codes. The families:\n"
        "  bhv      the paper's 4x2 code with U = D P, by rank-2 events, then union bound\n"
        "  family1  the paper's Family I, by minimum determinant\n"
        "  family2  the paper's Family II, by minimum determinant\n"
        "  wide     4x2 codes that keep the complexity M^4.5, by union bound\n",
    .examples = "  stbc search --family bhv --N 7 --out best.txt\n"
                "  stbc search --family wide --snr 16 --errors 2000 --out wide.npy\n",
    .options =
        {
            [FAMILY] = {"family", "NAME", "bhv", "bhv, family1, family2 or wide"},
            [QAM] = QAM_OPTION,
            [BIG_N] = {"N", "N", NULL, "for bhv; by default 7 up to 4-QAM, else 17"},
            [STARTS] = {"starts", "N", NULL, "of the optimiser; by default 200, or 12 for wide"},
            [SEED] = {"seed", "N", "1", "of the starts and the simulation"},
            [N_RX] = {"n-rx", "N", "2", "receive antennas"},
            [SNR] = {"snr", "DB", NULL, "by default 12, 16, 24, 31, 37 from BPSK to 256-QAM"},
            [ERRORS] = {"errors", "N", "500", "to simulate for each code; 0 for none"},
            [THREADS] = {"threads", "N", NULL, "by default one per core"},
            [OUT] = {"out", "FILE", NULL, ".npy or text; by default a new FAMILY-Mqam-1.txt"},
            [JSON] = {"json", NULL, NULL, "print JSON"},
            [QUIET] = {"quiet", NULL, NULL, "show no progress"},
        },
    .run = run,
};
