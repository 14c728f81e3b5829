# SPDX-License-Identifier: GPL-3.0-or-later
# A kernel source is written once, on lib/core/vec.h, and compiled for every SIMD level.
set(STBC_SIMD_LEVELS plain baseline)
set(STBC_FLAGS_plain -DSTBC_LANES=1 -fno-tree-vectorize)
set(STBC_FLAGS_baseline -DSTBC_LANES=4)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$" AND NOT STBC_PORTABLE_ONLY)
    list(APPEND STBC_SIMD_LEVELS avx2 avx512)
    set(STBC_FLAGS_avx2 -DSTBC_LANES=8 -mavx2 -mfma)
    set(STBC_FLAGS_avx512 -DSTBC_LANES=16 -mavx2 -mfma -mavx512f -mavx512dq -mavx512bw -mavx512vl)
endif()
set(STBC_GCC_UNROLL --param=max-completely-peeled-insns=600 -fno-tree-vectorize -fno-unswitch-loops
    -fno-split-loops -fno-var-tracking-assignments)
set(STBC_GCC_INTERLEAVE -fno-tree-pre -fschedule-insns -fsched-pressure)

# stbc_add_kernels(NAME [NO_FMA] [UNROLL] [INTERLEAVE] SOURCES file...) adds the files to libstbc,
# once per level.
# NO_FMA keeps products and sums apart, for kernels that must give the same bits on every level.
# UNROLL lets long loops of constant length unroll, which keeps their vectors in registers; it turns
# off the loop passes that only cost compile time on code that is vectorised already.
# INTERLEAVE lets the compiler mix independent chains of instructions while registers last.
function(stbc_add_kernels name)
    cmake_parse_arguments(ARG "NO_FMA;UNROLL;INTERLEAVE" "" "SOURCES" ${ARGN})
    set(contract fast)
    if(ARG_NO_FMA)
        set(contract off)
    endif()
    foreach(level IN LISTS STBC_SIMD_LEVELS)
        set(target stbc_${name}_${level})
        add_library(${target} OBJECT ${ARG_SOURCES})
        target_compile_definitions(${target} PRIVATE STBC_LEVEL=${level})
        target_compile_options(${target} PRIVATE ${STBC_FLAGS_${level}} -ffp-contract=${contract})
        if(ARG_UNROLL AND CMAKE_C_COMPILER_ID STREQUAL "GNU")
            target_compile_options(${target} PRIVATE ${STBC_GCC_UNROLL})
        endif()
        if(ARG_INTERLEAVE AND CMAKE_C_COMPILER_ID STREQUAL "GNU")
            target_compile_options(${target} PRIVATE ${STBC_GCC_INTERLEAVE})
        endif()
        target_link_libraries(${target} PRIVATE stbc_internal)
        set_property(GLOBAL APPEND PROPERTY STBC_OBJECTS $<TARGET_OBJECTS:${target}>)
    endforeach()
endfunction()

# stbc_add_sources(NAME file...) adds portable files to libstbc.
function(stbc_add_sources name)
    add_library(stbc_${name} OBJECT ${ARGN})
    target_compile_options(stbc_${name} PRIVATE ${STBC_COVERAGE_FLAGS})
    target_link_libraries(stbc_${name} PRIVATE stbc_internal)
    set_property(GLOBAL APPEND PROPERTY STBC_OBJECTS $<TARGET_OBJECTS:stbc_${name}>)
endfunction()
