# SPDX-License-Identifier: GPL-3.0-or-later
stbc_add_sources(study error_rate.c schedule.c simulator.c)
stbc_add_sources(analysis analysis.c differences.c distances.c minors.c union_bound.c
                 search.c search_continuous.c search_phases.c)
stbc_add_kernels(analysis UNROLL SOURCES distance_kernel.c)
