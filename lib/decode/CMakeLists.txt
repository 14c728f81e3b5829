# SPDX-License-Identifier: GPL-3.0-or-later
stbc_add_sources(decode decoder.c exhaustive.c linear.c linear_map.c output.c plan.c scalar.c
                 workers.c)
stbc_add_kernels(decode SOURCES batch_kernel.c enumerate_kernel.c tree_kernel.c tree_search_kernel.c
                 tree_stage_kernel.c tree_soft_kernel.c)
if(CMAKE_C_COMPILER_ID STREQUAL "GNU")
    # Lets the loops of a constant shape unroll, which keeps their vectors in registers.
    set_source_files_properties(tree_kernel.c tree_stage_kernel.c tree_soft_kernel.c
        PROPERTIES COMPILE_OPTIONS --param=max-completely-peeled-insns=600)
endif()
