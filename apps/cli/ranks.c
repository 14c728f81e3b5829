/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "cli/ranks.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <stbc/stbc.h>

#include "cli/command.h"

#define MODULE "libstbc-mpi.so"

/* By what Open MPI, MPICH's Hydra and Slurm put in the environment. */
static bool has_peers(void)
{
    const char* wanted = getenv("STBC_MPI");
    if (wanted && strcmp(wanted, "0") == 0)
        return false;
    const char* size = getenv("OMPI_COMM_WORLD_SIZE");
    size = size ? size : getenv("PMI_SIZE");
    return size ? strcmp(size, "1") != 0 : getenv("PMIX_RANK") != NULL;
}

/* The module lies beside libstbc, in which the version string is a constant. */
static void* load_module(void)
{
    Dl_info library;
    const char* slash = dladdr(stbc_version(), &library) ? strrchr(library.dli_fname, '/') : NULL;
    char path[PATH_MAX] = MODULE;
    if (slash)
        snprintf(path, sizeof path, "%.*s/" MODULE, (int)(slash - library.dli_fname),
                 library.dli_fname);
    return dlopen(path, RTLD_NOW | RTLD_GLOBAL); /* MPI's own plug-ins need its symbols */
}

bool ranks_join(rank_group* group)
{
    *group = (rank_group){.ranks.n_ranks = 1};
    if (!has_peers())
        return true;
    void* module = load_module();
    group->mpi = module ? dlsym(module, "stbc_mpi") : NULL;
    if (!group->mpi)
        return complain("started as one of several ranks, but without MPI support (%s); build with "
                        "MPI installed, or set STBC_MPI=0 for separate runs",
                        dlerror());
    group->mpi->join(&group->ranks);
    return true;
}

void ranks_leave(const rank_group* group, int exit_status)
{
    if (group->mpi)
        group->mpi->leave(exit_status);
}
