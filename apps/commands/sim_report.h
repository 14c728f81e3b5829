/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The results of `stbc sim`, as a table for people and as CSV. */
#ifndef STBC_APPS_SIM_REPORT_H
#define STBC_APPS_SIM_REPORT_H

#include <stdio.h>

#include <stbc/sim_team.h>

/* What the points of one curve have in common. */
typedef struct {
    const stbc_code* code;
    stbc_simulator_config config;
    int64_t work_limit; /* the one in force; 0 for none */
    bool first;         /* of its run */
    bool by_ebn0;       /* its points were chosen by Eb/N0 */
} sim_curve;

typedef struct {
    void (*header)(FILE* to, const sim_curve* curve);
    void (*row)(FILE* to, const sim_curve* curve, double snr_db, const stbc_sim_point* point);
} sim_report;

extern const sim_report sim_table, sim_csv;

#endif
