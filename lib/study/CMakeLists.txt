# SPDX-License-Identifier: GPL-3.0-or-later
stbc_add_sources(analysis analysis/analysis.c analysis/differences.c analysis/distances.c
    analysis/minors.c analysis/outage.c analysis/union_bound.c)
stbc_add_kernels(analysis UNROLL SOURCES analysis/distance_kernel.c)
stbc_add_sources(link link/link.c link/outage.c link/team.c link/trial.c)
stbc_add_sources(search search/candidates.c search/continuous.c search/phases.c search/rank_two.c
    search/search.c)
stbc_add_sources(simulate simulate/error_rate.c simulate/locked_file.c simulate/saved_format.c
    simulate/saved_sim.c simulate/schedule.c simulate/sim_identity.c simulate/sim_team.c
    simulate/simulator.c)
