/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "commands/rx_summary.h"

#include <inttypes.h>

void summary_add(reception_summary* summary, const stbc_reception* reception, int n_rx)
{
    if (summary->n++ == 0)
        snprintf(summary->mode, sizeof summary->mode, "%s, %d-QAM, FEC %s, %dx%d", reception->code,
                 reception->qam, stbc_fec_name(reception->fec), reception->n_tx, n_rx);
    summary->n_rx = n_rx;
    summary->snr_db += reception->snr_db;
    summary->carrier_offset += reception->carrier_offset;
    summary->doppler += reception->doppler;
    summary->passes += reception->passes;
    summary->rescued += reception->passes > 1;
    summary->by_ml += reception->detector == STBC_DETECTOR_ML;
    for (int r = 0; r < n_rx; r++) {
        summary->chain_delay[r] += reception->chain_delay[r];
        summary->swapped[r] += reception->chain_swapped[r];
    }
}

static void print_chains(const reception_summary* summary, FILE* to)
{
    for (int r = 0; r < summary->n_rx; r++) {
        const double delay = summary->chain_delay[r] / (double)summary->n;
        if (summary->swapped[r] > 0)
            fprintf(to, "antenna %d: I and Q are swapped in %" PRIu64 " packets\n", r,
                    summary->swapped[r]);
        if (delay >= 1)
            fprintf(to, "antenna %d: late by %.0f samples on average\n", r, delay);
    }
}

void summary_print(const reception_summary* summary, int fft_size, double sample_rate, FILE* to)
{
    const double n = (double)summary->n, offset = summary->carrier_offset / n;
    fprintf(to, "%s, FFT size %d; mean SNR %.1f dB, carrier offset %+.3f subcarriers",
            summary->mode, fft_size, summary->snr_db / n, offset);
    if (sample_rate > 0)
        fprintf(to, " (%+.0f Hz)", offset * sample_rate / fft_size);
    fprintf(to,
            "\n%.2f passes per packet, %" PRIu64 " rescued by later passes; last detector: %" PRIu64
            " ml, %" PRIu64 " mmse\n",
            (double)summary->passes / n, summary->rescued, summary->by_ml,
            summary->n - summary->by_ml);
    if (summary->doppler > 0) {
        fprintf(to, "mean Doppler %.1e of the sample rate", summary->doppler / n);
        if (sample_rate > 0)
            fprintf(to, " (%.0f Hz)", summary->doppler / n * sample_rate);
        fputc('\n', to);
    }
    print_chains(summary, to);
}
