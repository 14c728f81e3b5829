/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The whole simulator beside its decoder alone. */
#include <stdio.h>
#include <stdlib.h>

#include "sections.h"

#define N_CODEWORDS 4096

typedef struct {
    stbc_simulator* simulator;
    double snr_db;
} simulation;

static void simulate(void* context)
{
    const simulation* s = context;
    stbc_error_counts counts = {0};
    stbc_simulator_count(s->simulator, s->snr_db, 0, N_CODEWORDS, &counts, NULL);
}

static double simulator_rate(const stbc_code* code, double snr_db, stbc_sim_channel channel)
{
    stbc_simulator_config config = stbc_simulator_defaults(2);
    config.channel = channel;
    simulation s = {stbc_simulator_create(code, &config, NULL), snr_db};
    if (!s.simulator)
        abort();
    const double seconds = best_seconds(simulate, &s, 0.2);
    stbc_simulator_destroy(s.simulator);
    return N_CODEWORDS / seconds;
}

void bench_simulator(void)
{
    static const struct {
        const char* code;
        int qam;
        double snr_db;
    } cases[] = {{"bhv", 4, 16}, {"bhv", 16, 24}, {"silver", 4, 20}, {"silver", 16, 28}};
    printf("| code | QAM | SNR/dB | decoder, M/s | simulator | with every channel option |\n");
    printf("|---|--:|--:|--:|--:|--:|\n");
    for (int i = 0; i < COUNT(cases); i++) {
        const double snr_db = cases[i].snr_db;
        stbc_code* code = stbc_code_create(cases[i].code, cases[i].qam, NULL);
        const stbc_decoder_config config = stbc_decoder_defaults(2);
        trial t = trial_create(code, 2, RAYLEIGH, snr_db, N_CODEWORDS, 1);
        const double decoder = decoder_rate(&t, &config, false, NULL);
        printf("| %s | %d | %g | %.1f | %.2f | %.2f |\n", cases[i].code, cases[i].qam, snr_db,
               decoder / 1e6, simulator_rate(code, snr_db, (stbc_sim_channel){0}) / decoder,
               simulator_rate(code, snr_db, (stbc_sim_channel){0.1, 0.1, 0.1, 1e-4}) / decoder);
        trial_release(&t);
        stbc_code_destroy(code);
    }
}
