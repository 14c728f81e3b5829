/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The work of `stbc sim`: every code at every SNR, with progress, saving and results. */
#ifndef STBC_APPS_SIM_RUN_H
#define STBC_APPS_SIM_RUN_H

#include <stbc/saved_sim.h>

#include "cli/options.h"

typedef struct {
    int n_codes;
    stbc_code* codes[STBC_SIM_MAX_CODES];
    stbc_sim_team* teams[STBC_SIM_MAX_CODES];
    stbc_simulator_config config;
    sweep levels; /* the SNRs, or the values of Eb/N0 */
    bool by_ebn0;
    stbc_stop_rule rule;
    const char *csv_path, *saved_path; /* or NULL */
    bool quiet;
} sim_job;

/* Only rank 0 prints and touches files. If this returns false, it has printed why. */
bool sim_run(const sim_job* job, int rank);

#endif
