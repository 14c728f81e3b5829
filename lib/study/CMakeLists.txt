# SPDX-License-Identifier: GPL-3.0-or-later
stbc_add_sources(study error_rate.c locked_file.c outage.c saved_format.c saved_sim.c schedule.c
                 sim_identity.c sim_team.c simulator.c)
stbc_add_sources(analysis analysis.c differences.c distances.c minors.c rank_two.c union_bound.c
                 search.c search_continuous.c search_phases.c)
stbc_add_kernels(analysis UNROLL SOURCES distance_kernel.c)
