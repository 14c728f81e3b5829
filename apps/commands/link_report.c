/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <inttypes.h>
#include <math.h>

#include "cli/csv.h"
#include "commands/link.h"

/* Rises when a column goes or changes its meaning. docs/link.md lists the columns, and
 * python/stbc/plot.py reads them. */
#define CSV_VERSION 1

/* The options that give this channel, such as "profile=flat doppler=50". Within CSV's quotes, a
 * quote is doubled. */
static void print_channel(FILE* to, const option_value* options, bool quoted)
{
    const int first = options[REPLAY].given ? REPLAY : PROFILE;
    for (int i = first; i < N_LINK_OPTIONS; i++) {
        if (i != first && !options[i].given)
            continue;
        fprintf(to, "%s%s%s", i == first ? "" : " ", options[i].name, options[i].text ? "=" : "");
        for (const char* c = options[i].text; c && *c; c++)
            fprintf(to, quoted && *c == '"' ? "%c\"" : "%c", *c);
    }
}

static double mean_passes(const stbc_link_result* result)
{
    const uint64_t heard = result->packets - result->missed;
    return heard ? (double)result->passes / (double)heard : 0;
}

static void table_begin(FILE* to, const link_job* job, const link_curve* curve)
{
    const stbc_mimo_channel_config* channel = stbc_mimo_channel_settings(curve->channel);
    fprintf(to, "%s%s, %s, FEC %s, %dx%d, %" PRIu64 " bytes, %d subcarriers, seed %" PRIu64 "\n",
            curve == job->curves ? "" : "\n", stbc_code_name(curve->code),
            stbc_qam_name(stbc_code_qam(curve->code)), stbc_fec_name(job->fec), channel->n_tx,
            channel->n_rx, job->packet_bytes, job->fft_size, channel->seed);
    fputs("channel: ", to);
    print_channel(to, job->options, false);
    fprintf(to, "\nreceiver: passes=%" PRIu64 " detector=%s work-limit=%s\n", job->passes,
            stbc_detector_name(job->detector), job->options[WORK_LIMIT].text);
    if (job->options[EBN0].given)
        fputs("Eb/N0 dB  ", to);
    fprintf(to, "%6s %8s %7s %7s %5s  %-7s %-18s %7s %6s%s\n", "SNR/dB", "packets", "lost",
            "missed", "wrong", "PER", "95 % interval", "goodput", "passes",
            job->options[OUTAGE].given ? "  outage" : "");
}

static void table_row(FILE* to, const link_job* job, const link_curve* curve, int point)
{
    const stbc_link_result* r = &curve->points[point].result;
    if (job->options[EBN0].given)
        fprintf(to, "%8g  %6.2f", job->levels.values[point], link_snr_db(job, curve, point));
    else
        fprintf(to, "%6g", job->levels.values[point]);
    fprintf(to,
            " %8" PRIu64 " %7" PRIu64 " %7" PRIu64 " %5" PRIu64 "  %.5f [%.5f, %.5f] %7.3f %6.2f",
            r->packets, r->lost, r->missed, r->wrong, r->per.value, r->per.low, r->per.high,
            r->goodput, mean_passes(r));
    if (job->options[OUTAGE].given)
        fprintf(to, "  %.4f", curve->points[point].outage);
    fputc('\n', to);
}

static double threshold_db(const link_job* job, const link_curve* curve)
{
    double snr_db[MAX_SWEEP], per[MAX_SWEEP];
    for (int i = 0; i < curve->n_points; i++) {
        snr_db[i] = link_snr_db(job, curve, i);
        per[i] = curve->points[i].result.per.value;
    }
    return stbc_link_threshold(snr_db, per, curve->n_points, LINK_SHARE);
}

static void table_end(FILE* to, const link_job* job, const link_curve* curve)
{
    const double threshold = threshold_db(job, curve);
    const char* what = job->options[EBN0].given ? "an SNR of " : "";
    if (!isnan(threshold))
        fprintf(to, "%g %% lost at %s%.2f dB\n", 100 * LINK_SHARE, what, threshold);
    if (job->options[OUTAGE].given && isfinite(curve->outage_threshold_db))
        fprintf(to, "%g %% outage at %s%.2f dB\n", 100 * LINK_SHARE, what,
                curve->outage_threshold_db);
}

static void csv_begin(FILE* to, const link_job* job, const link_curve* curve)
{
    if (curve == job->curves)
        fputs(
            "code,qam,fec,snr_db,packets,lost,missed,wrong,per,per_low,per_high,goodput,"
            "bits_per_sample,bits_per_slot,mean_passes,unproven,outage,threshold_db,outage_"
            "threshold_db,n_tx,"
            "n_rx,packet_bytes,fft_size,passes,detector,work_limit,seed,channel," CSV_LAST_COLUMNS,
            to);
}

static void csv_if_known(FILE* to, double value)
{
    fputc(',', to);
    if (isfinite(value))
        fprintf(to, "%.6g", value);
}

static void csv_row(FILE* to, const link_job* job, const link_curve* curve, int point)
{
    const stbc_link_result* r = &curve->points[point].result;
    const stbc_mimo_channel_config* channel = stbc_mimo_channel_settings(curve->channel);
    const bool outage = job->options[OUTAGE].given;
    const double snr_db = link_snr_db(job, curve, point);
    csv_name(to, stbc_code_name(curve->code));
    fprintf(to, ",%d,%s,%.9g,%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64,
            stbc_code_qam(curve->code), stbc_fec_name(job->fec), snr_db, r->packets, r->lost,
            r->missed, r->wrong);
    fprintf(to, ",%.6e,%.6e,%.6e,%.6g,%.6g,%.6g,%.6g,%" PRIu64, r->per.value, r->per.low,
            r->per.high, r->goodput, stbc_link_bits_per_sample(curve->link),
            (double)stbc_code_n_bits(curve->code) / stbc_code_n_slots(curve->code), mean_passes(r),
            r->unproven);
    csv_if_known(to, outage ? curve->points[point].outage : NAN);
    csv_if_known(to, threshold_db(job, curve));
    csv_if_known(to, outage ? curve->outage_threshold_db : NAN);
    fprintf(to, ",%d,%d,%" PRIu64 ",%d,%" PRIu64 ",%s,%s,%" PRIu64 ",\"", channel->n_tx,
            channel->n_rx, job->packet_bytes, job->fft_size, job->passes,
            stbc_detector_name(job->detector), job->options[WORK_LIMIT].text, channel->seed);
    print_channel(to, job->options, true);
    fputc('"', to);
    csv_last_cells(to, CSV_VERSION, snr_db - link_snr_over_ebn0_db(curve), curve->code);
}

/* Every row holds the curve's threshold, so none can be written before the last is known. */
static void csv_end(FILE* to, const link_job* job, const link_curve* curve)
{
    for (int i = 0; i < curve->n_points; i++)
        csv_row(to, job, curve, i);
}

const link_report link_table = {table_begin, table_row, table_end};
const link_report link_csv = {csv_begin, NULL, csv_end};
