/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The other processes of a run under mpirun. MPI lives in a module of its own, which is loaded only
 * then, so that the command neither needs MPI nor pays for it otherwise. */
#ifndef STBC_APPS_RANKS_H
#define STBC_APPS_RANKS_H

#include <stbc/sim_team.h>

/* What the module exports, as `stbc_mpi`. */
typedef struct {
    void (*join)(stbc_sim_ranks* ranks);
    void (*leave)(int exit_status); /* a failure ends all ranks */
} mpi_module;

typedef struct {
    stbc_sim_ranks ranks;
    const mpi_module* mpi; /* NULL for a process on its own */
} rank_group;

/* If this returns false, it has printed why. */
bool ranks_join(rank_group* group);
void ranks_leave(const rank_group* group, int exit_status);

#endif
