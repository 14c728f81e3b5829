/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "commands/sim_report.h"

#include <inttypes.h>

#include "cli/csv.h"
#include "cli/options.h"

/* Rises when a column goes or changes its meaning. docs/simulation.md lists the columns, and
 * python/stbc/plot.py reads them. */
#define CSV_VERSION 1

/* A search that may be cut short is not ML, even in a run that never met the limit. */
static const char* method_label(const sim_curve* curve)
{
    return curve->work_limit ? "ml-limited" : stbc_method_name(curve->config.decoder.method);
}

static void table_header(FILE* to, const sim_curve* curve)
{
    const stbc_decoder_config* decoder = &curve->config.decoder;
    const stbc_sim_channel* channel = &curve->config.channel;
    fprintf(to, "%s%s, %s, %dx%d %s fading, method %s, seed %" PRIu64 "\n",
            curve->first ? "" : "\n", stbc_code_name(curve->code),
            stbc_qam_name(stbc_code_qam(curve->code)), stbc_code_n_tx(curve->code), decoder->n_rx,
            channel->k_factor > 0 ? "Rician" : "Rayleigh", method_label(curve), curve->config.seed);
    if (channel->k_factor > 0)
        fprintf(to, "K-factor %g\n", channel->k_factor);
    if (channel->tx_correlation > 0 || channel->rx_correlation > 0)
        fprintf(to, "correlation %g between transmit antennas, %g between receive antennas\n",
                channel->tx_correlation, channel->rx_correlation);
    if (channel->estimation_error > 0)
        fprintf(to, "the decoder takes an estimate for H, with an error of variance %g\n",
                channel->estimation_error);
    if (curve->work_limit)
        fprintf(to, "at most %" PRId64 " hypotheses per codeword\n", curve->work_limit);
    if (curve->by_ebn0)
        fputs("Eb/N0 dB  ", to);
    fprintf(to, "%6s %11s %8s  %-9s %-20s  %-9s %s%s\n", "SNR/dB", "codewords", "errors", "CER",
            "95 % interval", "BER", "95 % interval", curve->work_limit ? "          unproven" : "");
}

static void table_rate(FILE* to, stbc_rate rate)
{
    fprintf(to, "  %.3e [%.2e, %.2e]", rate.value, rate.low, rate.high);
}

static void table_row(FILE* to, const sim_curve* curve, double snr_db, const stbc_sim_point* point)
{
    const stbc_error_counts* counts = &point->counts;
    if (curve->by_ebn0)
        fprintf(to, "%8g  %6.2f", tidy_db(snr_db - stbc_snr_over_ebn0_db(curve->code)), snr_db);
    else
        fprintf(to, "%6g", snr_db);
    fprintf(to, " %11" PRIu64 " %8" PRIu64, counts->codewords, counts->errors);
    table_rate(to, stbc_cer(counts));
    table_rate(to, stbc_ber(counts, stbc_code_n_bits(curve->code)));
    if (curve->work_limit)
        fprintf(to, " %10" PRIu64, point->unproven);
    fputc('\n', to);
}

static void csv_header(FILE* to, const sim_curve* curve)
{
    if (!curve->first)
        return;
    fputs("code,qam,snr_db,codewords,errors,cer,cer_low,cer_high,ber,ber_low,ber_high,bit_errors,"
          "n_tx,n_rx,method,seed,work_limit,unproven,bits_per_slot,k_factor,"
          "tx_correlation,rx_correlation,estimation_error," CSV_LAST_COLUMNS,
          to);
}

static void csv_rate(FILE* to, stbc_rate rate)
{
    fprintf(to, ",%.6e,%.6e,%.6e", rate.value, rate.low, rate.high);
}

static void csv_row(FILE* to, const sim_curve* curve, double snr_db, const stbc_sim_point* point)
{
    const stbc_error_counts* counts = &point->counts;
    const stbc_decoder_config* decoder = &curve->config.decoder;
    csv_name(to, stbc_code_name(curve->code));
    fprintf(to, ",%d,%.9g,%" PRIu64 ",%" PRIu64, stbc_code_qam(curve->code), snr_db,
            counts->codewords, counts->errors);
    csv_rate(to, stbc_cer(counts));
    csv_rate(to, stbc_ber(counts, stbc_code_n_bits(curve->code)));
    fprintf(to, ",%" PRIu64 ",%d,%d,%s,%" PRIu64 ",%" PRId64 ",%" PRIu64, counts->bit_errors,
            stbc_code_n_tx(curve->code), decoder->n_rx, method_label(curve), curve->config.seed,
            curve->work_limit, point->unproven);
    const stbc_sim_channel* channel = &curve->config.channel;
    fprintf(to, ",%.9g,%.9g,%.9g,%.9g,%.9g",
            (double)stbc_code_n_bits(curve->code) / stbc_code_n_slots(curve->code),
            channel->k_factor, channel->tx_correlation, channel->rx_correlation,
            channel->estimation_error);
    csv_last_cells(to, CSV_VERSION, snr_db - stbc_snr_over_ebn0_db(curve->code), curve->code);
}

const sim_report sim_table = {table_header, table_row};
const sim_report sim_csv = {csv_header, csv_row};
