# SPDX-License-Identifier: GPL-3.0-or-later
stbc_add_sources(decode decoder.c exhaustive.c linear.c linear_map.c output.c plan.c scalar.c
                 workers.c)
stbc_add_kernels(decode UNROLL SOURCES batch_kernel.c enumerate_kernel.c tree_kernel.c tree_search_kernel.c
                 tree_stage_kernel.c tree_soft_kernel.c)
