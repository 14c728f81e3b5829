/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The module that ranks.c loads. MPI ends the whole job if one of its calls fails. */
#include <mpi.h>

#include "cli/ranks.h"

static void sum(uint64_t* values, size_t n, void* user)
{
    (void)user;
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): MPI_IN_PLACE is such a cast */
    MPI_Allreduce(MPI_IN_PLACE, values, (int)n, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD);
}

static void join(stbc_sim_ranks* ranks)
{
    int provided = 0;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &ranks->rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks->n_ranks);
    ranks->sum = sum;
}

static void leave(int exit_status)
{
    if (exit_status != 0)
        MPI_Abort(MPI_COMM_WORLD, exit_status);
    MPI_Finalize();
}

__attribute__((visibility("default"))) const mpi_module stbc_mpi = {join, leave};
