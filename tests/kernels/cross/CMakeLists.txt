# SPDX-License-Identifier: GPL-3.0-or-later
# check_kernels on its own, from the library's own source lists, for a cross compiler.
cmake_minimum_required(VERSION 3.18)
project(stbc-kernels VERSION 0 LANGUAGES C)

get_filename_component(root ../../.. ABSOLUTE)
include(${root}/cmake/StbcCompiler.cmake)
include(${root}/cmake/StbcKernels.cmake)

add_library(stbc_internal INTERFACE)
target_include_directories(stbc_internal INTERFACE . ${root}/include ${root}/lib ${root}/tests)
foreach(folder core code decode)
    add_subdirectory(${root}/lib/${folder} ${folder})
endforeach()

get_property(objects GLOBAL PROPERTY STBC_OBJECTS)
add_executable(check_kernels ../check_kernels.c ${root}/tests/support/trial.c ${objects})
target_link_libraries(check_kernels PRIVATE stbc_internal m -pthread -static)
