/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A file that holds the points of a simulation, finished or not. It is replaced whole, so a run
 * that is killed at any moment can go on from it. docs/simulation.md gives the format. */
#ifndef STBC_SAVED_SIM_H
#define STBC_SAVED_SIM_H

#include <stbc/sim_team.h>

STBC_BEGIN_DECLS

#define STBC_SIM_MAX_CODES 64

typedef struct stbc_saved_sim stbc_saved_sim;

/* Opens the file or creates it, and locks it against other runs. Fails, and leaves the file as it
 * is, if it is damaged, was made with another `config`, or holds a code that is not in `codes`. */
STBC_API stbc_saved_sim* stbc_saved_sim_open(const char* path, const stbc_code* const* codes,
                                             int n_codes, const stbc_simulator_config* config,
                                             stbc_error* error);
STBC_API void stbc_saved_sim_close(stbc_saved_sim* saved);

/* Zeros if the file has no such point. */
STBC_API stbc_sim_point stbc_saved_sim_get(const stbc_saved_sim* saved, const stbc_code* code,
                                           double snr_db);

/* Sets a point of one of the codes, and returns when the file is on the disk. */
STBC_API stbc_status stbc_saved_sim_put(stbc_saved_sim* saved, const stbc_code* code, double snr_db,
                                        const stbc_sim_point* point, stbc_error* error);

STBC_END_DECLS

#endif
