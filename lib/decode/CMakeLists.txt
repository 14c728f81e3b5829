# SPDX-License-Identifier: GPL-3.0-or-later
stbc_add_sources(decode decoder.c linear_map.c output.c plan.c scalar.c
    exhaustive/exhaustive.c
    layered/layers.c layered/route.c
    linear/linear.c)
stbc_add_kernels(decode UNROLL SOURCES batch_kernel.c
    enumerate/enumerate_kernel.c enumerate/screen_kernel.c
    layered/layered_kernel.c layered/route_kernel.c
    linear/cancel_kernel.c linear/soft_symbols_kernel.c)
stbc_add_kernels(tree UNROLL INTERLEAVE SOURCES
    tree/tree_kernel.c tree/tree_limit_kernel.c tree/tree_search_kernel.c tree/tree_sift_kernel.c
    tree/tree_soft_kernel.c tree/tree_stage_kernel.c)
