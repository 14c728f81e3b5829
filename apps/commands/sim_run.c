/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "commands/sim_run.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "cli/output.h"
#include "cli/progress.h"
#include "commands/sim_report.h"

#define SAVE_PERIOD 1.0 /* seconds */

typedef struct {
    const sim_job* job;
    stbc_saved_sim* saved; /* or NULL */
    int code, snr;
    progress progress;
    uint64_t resumed_at; /* codewords */
    double saved_at;     /* seconds */
    bool failed;
} point_watch;

static double snr_of(const sim_job* job, int code, int snr)
{
    return job->levels.values[snr] + (job->by_ebn0 ? stbc_snr_over_ebn0_db(job->codes[code]) : 0);
}

static void show_progress(point_watch* watch, const stbc_error_counts* counts, bool last)
{
    const sim_job* job = watch->job;
    const double done = fmax((double)counts->errors / (double)job->rule.errors,
                             (double)counts->codewords / (double)job->rule.codewords);
    const double rate =
        (double)(counts->codewords - watch->resumed_at) / progress_seconds(&watch->progress);
    const bool several = job->n_codes > 1;
    progress_show(&watch->progress, last,
                  "[%d/%d] %s%s%g dB: %.0f %%, %" PRIu64 " errors in %" PRIu64
                  " codewords, %.3g M/s",
                  watch->code * job->levels.n + watch->snr + 1, job->n_codes * job->levels.n,
                  several ? stbc_code_name(job->codes[watch->code]) : "", several ? ", " : "",
                  job->levels.values[watch->snr], floor(100 * fmin(done, 1)), counts->errors,
                  counts->codewords, rate / 1e6);
}

static bool observe(const stbc_sim_point* point, void* user)
{
    point_watch* watch = user;
    const sim_job* job = watch->job;
    const bool last = stbc_stop_rule_met(&job->rule, &point->counts);
    const double time = progress_seconds(&watch->progress);
    if (watch->saved && (last || time >= watch->saved_at + SAVE_PERIOD)) {
        stbc_error error;
        watch->saved_at = time;
        if (stbc_saved_sim_put(watch->saved, job->codes[watch->code],
                               snr_of(job, watch->code, watch->snr), point, &error) != STBC_OK) {
            progress_end(&watch->progress);
            watch->failed = true;
            return complain("%s", error.message);
        }
    }
    show_progress(watch, &point->counts, last);
    return true;
}

static bool run_point(const sim_job* job, int code, int snr, stbc_saved_sim* saved, bool quiet,
                      stbc_sim_point* point)
{
    const double snr_db = snr_of(job, code, snr);
    *point = saved ? stbc_saved_sim_get(saved, job->codes[code], snr_db) : (stbc_sim_point){0};
    point_watch watch = {.job = job,
                         .saved = saved,
                         .code = code,
                         .snr = snr,
                         .progress = progress_start(quiet),
                         .resumed_at = point->counts.codewords};
    stbc_error error;
    const stbc_status status =
        stbc_sim_team_run(job->teams[code], snr_db, &job->rule, point, observe, &watch, &error);
    progress_end(&watch.progress);
    return status == STBC_OK ? !watch.failed : complain("%s", error.message);
}

static void report_point(FILE* to, const sim_report* report, const sim_job* job, int index,
                         const stbc_sim_point* point)
{
    const int code = index / job->levels.n, snr = index % job->levels.n;
    const sim_curve curve = {job->codes[code], job->config,
                             stbc_sim_team_work_limit(job->teams[code]), code == 0, job->by_ebn0};
    if (point)
        report->row(to, &curve, snr_of(job, code, snr), point);
    else if (snr == 0)
        report->header(to, &curve);
}

/* Prints each point as soon as it ends. */
static bool simulate(const sim_job* job, stbc_saved_sim* saved, const sim_report* report,
                     stbc_sim_point* points)
{
    const int n_snrs = job->levels.n;
    for (int i = 0; i < job->n_codes * n_snrs; i++) {
        report_point(stdout, report, job, i, NULL);
        if (!output_flush_stdout() ||
            !run_point(job, i / n_snrs, i % n_snrs, saved, job->quiet, &points[i]))
            return false;
        report_point(stdout, report, job, i, &points[i]);
    }
    return output_flush_stdout();
}

static bool save_csv(const sim_job* job, const stbc_sim_point* points)
{
    stbc_output_file* file = output_open(job->csv_path);
    if (!file)
        return false;
    for (int i = 0; i < job->n_codes * job->levels.n; i++) {
        report_point(stbc_output_file_stream(file), &sim_csv, job, i, NULL);
        report_point(stbc_output_file_stream(file), &sim_csv, job, i, &points[i]);
    }
    return output_finish(file);
}

static bool same_file(const char* path_a, const char* path_b)
{
    struct stat a, b;
    return stat(path_a, &a) == 0 && stat(path_b, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

static bool open_saved(const sim_job* job, stbc_saved_sim** saved)
{
    if (stbc_output_file_is_stdout(job->saved_path))
        return complain("--resume needs a file of its own, not standard output");
    stbc_error error;
    *saved = stbc_saved_sim_open(job->saved_path, (const stbc_code* const*)job->codes, job->n_codes,
                                 &job->config, &error);
    if (!*saved)
        return complain("%s", error.message);
    return !job->csv_path || !same_file(job->csv_path, job->saved_path) ||
           complain("--csv and --resume name the same file, %s", job->csv_path);
}

static bool lead(const sim_job* job)
{
    const bool csv_on_stdout = job->csv_path && stbc_output_file_is_stdout(job->csv_path);
    const bool csv_file = job->csv_path && !csv_on_stdout;
    stbc_sim_point* points = calloc((size_t)job->n_codes * job->levels.n, sizeof *points);
    if (!points)
        return complain("out of memory");
    stbc_saved_sim* saved = NULL;
    const bool ok = (!csv_file || output_check(job->csv_path)) &&
                    (!job->saved_path || open_saved(job, &saved)) &&
                    simulate(job, saved, csv_on_stdout ? &sim_csv : &sim_table, points) &&
                    (!csv_file || save_csv(job, points));
    stbc_saved_sim_close(saved);
    free(points);
    return ok;
}

static bool follow(const sim_job* job)
{
    stbc_sim_point point;
    for (int code = 0; code < job->n_codes; code++)
        for (int snr = 0; snr < job->levels.n; snr++)
            if (!run_point(job, code, snr, NULL, true, &point))
                return false;
    return true;
}

bool sim_run(const sim_job* job, int rank) { return rank == 0 ? lead(job) : follow(job); }
