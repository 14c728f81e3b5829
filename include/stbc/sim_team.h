/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A simulation on all cores of a machine, and on several machines. The counts are those of
 * stbc_simulator_run(), whatever the number of threads and ranks. */
#ifndef STBC_SIM_TEAM_H
#define STBC_SIM_TEAM_H

#include <stbc/simulator.h>

STBC_BEGIN_DECLS

#define STBC_SIM_MAX_THREADS 1024

typedef struct stbc_sim_team stbc_sim_team;

/* The processes that share the work. The library itself does not depend on MPI. */
typedef struct {
    int rank, n_ranks;
    /* Replaces each value with its sum over all ranks, as MPI_Allreduce does. It is called on the
     * thread that called stbc_sim_team_run(). */
    void (*sum)(uint64_t* values, size_t n, void* user);
    void* user;
} stbc_sim_ranks;

/* The outcome of codewords number 0 to counts.codewords - 1 at one SNR. */
typedef struct {
    stbc_error_counts counts;
    uint64_t unproven; /* codewords that hit the work limit */
} stbc_sim_point;

/* `threads` is 0 for all cores, or for OMP_NUM_THREADS if that is set. `ranks` is NULL for a
 * process on its own. The team keeps what it needs of its arguments. */
STBC_API stbc_sim_team* stbc_sim_team_create(const stbc_code* code,
                                             const stbc_simulator_config* config, int threads,
                                             const stbc_sim_ranks* ranks, stbc_error* error);
STBC_API void stbc_sim_team_destroy(stbc_sim_team* team);

/* The decoder's limit in force, or 0 for none. */
STBC_API int64_t stbc_sim_team_work_limit(const stbc_sim_team* team);

/* A check that pauses the run as the observer does, but also within a codeword that takes long. */
STBC_API stbc_status stbc_sim_team_set_stop_check(stbc_sim_team* team, stbc_stop_check* check,
                                                  void* user, stbc_error* error);

/* Called on the caller's thread about ten times a second, and when the rule is met. Returning false
 * pauses the run on all ranks. */
typedef bool stbc_sim_team_observer(const stbc_sim_point* point, void* user);

/* Adds to `point` until the rule is met. Start from zeros, or from an earlier result to continue
 * it. All ranks make the same call; they start from the point of rank 0, and all get the result. */
STBC_API stbc_status stbc_sim_team_run(stbc_sim_team* team, double snr_db,
                                       const stbc_stop_rule* rule, stbc_sim_point* point,
                                       stbc_sim_team_observer* observer, void* user,
                                       stbc_error* error);

STBC_END_DECLS

#endif
