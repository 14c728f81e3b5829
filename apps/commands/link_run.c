/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <inttypes.h>

#include "cli/interrupt.h"
#include "cli/output.h"
#include "cli/progress.h"
#include "commands/link.h"

typedef struct {
    const link_job* job;
    const link_curve* curve;
    progress progress;
} point_watch;

static bool observe(const stbc_link_result* result, void* user)
{
    point_watch* watch = user;
    const link_job* job = watch->job;
    const link_curve* curve = watch->curve;
    progress_show(&watch->progress, false,
                  "[%d/%d] %s, %g dB: %" PRIu64 " of %" PRIu64 " packets, %" PRIu64 " lost",
                  (int)(curve - job->curves) * job->levels.n + curve->n_points + 1,
                  job->n_curves * job->levels.n, stbc_code_name(curve->code),
                  job->levels.values[curve->n_points], result->packets, job->packets, result->lost);
    return !was_interrupted(NULL);
}

static bool find_outage(const link_job* job, link_curve* curve)
{
    double snr_db[MAX_SWEEP], outage[MAX_SWEEP];
    for (int i = 0; i < job->levels.n; i++)
        snr_db[i] = link_snr_db(job, curve, i);
    stbc_error error;
    if (!succeeded(stbc_link_outage(curve->link, curve->channel, snr_db, job->levels.n, outage,
                                    LINK_SHARE, &curve->outage_threshold_db, &error),
                   &error))
        return false;
    for (int i = 0; i < job->levels.n; i++)
        curve->points[i].outage = outage[i];
    return true;
}

/* Prints each point as soon as it ends. After Ctrl-C, a point has the packets that it got to. */
static bool measure(const link_job* job, link_curve* curve, const link_report* report)
{
    report->begin(stdout, job, curve);
    if (job->options[OUTAGE].given && !find_outage(job, curve))
        return false;
    while (curve->n_points < job->levels.n && !was_interrupted(NULL)) {
        if (!output_flush_stdout())
            return false;
        point_watch watch = {job, curve, progress_start(job->options[QUIET].given)};
        stbc_error error;
        const stbc_link_result* result =
            stbc_link_run(curve->link, curve->channel, link_snr_db(job, curve, curve->n_points),
                          observe, &watch, &error);
        progress_end(&watch.progress);
        if (!result)
            return complain("%s", error.message);
        if (result->packets == 0)
            break;
        curve->points[curve->n_points++].result = *result;
        if (report->row)
            report->row(stdout, job, curve, curve->n_points - 1);
        if (result->per.value <= job->until)
            break;
    }
    report->end(stdout, job, curve);
    return output_flush_stdout();
}

static bool save_csv(const link_job* job, const char* path)
{
    stbc_output_file* file = output_open(path);
    if (!file)
        return false;
    for (int i = 0; i < job->n_curves; i++) {
        link_csv.begin(stbc_output_file_stream(file), job, &job->curves[i]);
        link_csv.end(stbc_output_file_stream(file), job, &job->curves[i]);
    }
    return output_finish(file);
}

static bool none_wrong(const link_job* job)
{
    uint64_t wrong = 0;
    for (int i = 0; i < job->n_curves; i++)
        for (int j = 0; j < job->curves[i].n_points; j++)
            wrong += job->curves[i].points[j].result.wrong;
    return wrong == 0 || complain("the receiver delivered %" PRIu64 " wrong packets", wrong);
}

bool link_run(link_job* job)
{
    const char* csv = job->options[CSV].text;
    const bool csv_on_stdout = csv && stbc_output_file_is_stdout(csv);
    const bool csv_file = csv && !csv_on_stdout;
    if (csv_file && !output_check(csv))
        return false;
    catch_interrupts();
    for (int i = 0; i < job->n_curves && !was_interrupted(NULL); i++)
        if (!measure(job, &job->curves[i], csv_on_stdout ? &link_csv : &link_table))
            return false;
    return (!csv_file || job->curves[0].n_points == 0 || save_csv(job, csv)) && none_wrong(job) &&
           (!was_interrupted(NULL) || complain("interrupted; the results so far are kept"));
}
