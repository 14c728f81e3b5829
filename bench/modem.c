/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The packet receiver: its speed, and its distance from a genie. */
#include <math.h>
#include <stdio.h>

#include "sections.h"
#include "support/link.h"

typedef struct {
    stbc_packet_rx* rx;
    const recording* samples;
    tally received;
} listening;

static void listen_once(void* context)
{
    listening* l = context;
    l->received = (tally){0};
    push_samples(l->rx, l->samples, 0, l->samples->n, 4096, &l->received);
    stbc_packet_rx_flush(l->rx, tally_reception, &l->received);
}

/* Releases the recording. */
static double samples_per_second(recording samples, int* intact)
{
    const stbc_packet_rx_config config = stbc_packet_rx_defaults(2);
    listening l = {.rx = stbc_packet_rx_create(&config, NULL), .samples = &samples};
    const double rate = (double)samples.n / best_seconds(listen_once, &l, 0.6);
    *intact = l.received.intact;
    stbc_packet_rx_destroy(l.rx);
    recording_release(&samples);
    return rate;
}

static const struct {
    const char* code;
    int qam, n_packets;
    double first_snr_db; /* where most packets are lost */
} modes[] = {
    {"silver", 4, 2000, 5}, {"silver", 16, 2000, 12}, {"bhv", 4, 2000, 4}, {"bhv", 16, 600, 12}};

void bench_modem(void)
{
    static const double snrs_db[] = {10, 15, 20, 25, 30};
    printf("In brackets the share of packets received, where it is not all.\n\n");
    printf(
        "| code | QAM | 10 dB | 15 dB | 20 dB | 25 dB | 30 dB |\n|---|--:|--:|--:|--:|--:|--:|\n");
    int intact = 0;
    for (int m = 0; m < COUNT(modes); m++) {
        const link_mode mode = usual_link(modes[m].code, modes[m].qam);
        recording sent = transmit_packets(&mode, 0, 100);
        printf("| %s | %d |", mode.code, mode.qam);
        for (int s = 0; s < COUNT(snrs_db); s++) {
            printf(" %.1f", samples_per_second(pass_channel(&sent, 100, 2, snrs_db[s], 0, 1, NULL),
                                               &intact) /
                                1e6);
            printf(intact < 100 ? " (%d %%) |" : " |", intact);
        }
        printf("\n");
        recording_release(&sent);
    }

    printf("\n| no packets, but | slowest of 4 draws |\n|---|--:|\n");
    for (clutter kind = WHITE_NOISE; kind < N_CLUTTERS; kind++) {
        double slowest = INFINITY;
        for (int draw = 0; draw < 4; draw++)
            slowest = fmin(slowest, samples_per_second(make_clutter(kind, 1 << 19, draw), &intact));
        printf("| %s | %.0f |\n", clutter_name(kind), slowest / 1e6);
    }
}

#define N_POINTS 6

/* Where a curve with points 1 dB apart falls through 10 %, from its first point. */
static double crossing(const double* rate)
{
    for (int i = 1; i < N_POINTS; i++)
        if (rate[i] < 0.1)
            return i - log(0.1 / rate[i]) / log(rate[i - 1] / rate[i]);
    return NAN;
}

void bench_packet_errors(void)
{
    printf("code,qam,snr_db,packets,receiver_lost,genie_lost\n");
    double at[COUNT(modes)][2];
    for (int m = 0; m < COUNT(modes); m++) {
        const link_mode mode = usual_link(modes[m].code, modes[m].qam);
        double receiver[N_POINTS], genie[N_POINTS];
        for (int i = 0; i < N_POINTS; i++) {
            const losses lost =
                count_losses(&mode, modes[m].first_snr_db + i, modes[m].n_packets, 1);
            printf("%s,%d,%g,%d,%d,%d\n", mode.code, mode.qam, modes[m].first_snr_db + i,
                   modes[m].n_packets, lost.receiver, lost.genie);
            receiver[i] = (double)lost.receiver / modes[m].n_packets;
            genie[i] = (double)lost.genie / modes[m].n_packets;
        }
        at[m][0] = modes[m].first_snr_db + crossing(receiver);
        at[m][1] = modes[m].first_snr_db + crossing(genie);
    }
    printf(
        "\n| code | QAM | SNR for 10 %% lost, dB | the genie's | gap |\n|---|--:|--:|--:|--:|\n");
    for (int m = 0; m < COUNT(modes); m++)
        printf("| %s | %d | %.1f | %.1f | %.2f |\n", modes[m].code, modes[m].qam, at[m][0],
               at[m][1], at[m][0] - at[m][1]);
}
