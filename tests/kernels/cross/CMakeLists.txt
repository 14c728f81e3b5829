# SPDX-License-Identifier: GPL-3.0-or-later
# check_kernels on its own, for a cross compiler that has a C library and nothing else.
cmake_minimum_required(VERSION 3.18)
project(stbc-kernels VERSION 0 LANGUAGES C)

get_filename_component(root ../../.. ABSOLUTE)
include(${root}/cmake/StbcCompiler.cmake)
include(${root}/cmake/StbcKernels.cmake)

# The vector kernels are compiled as in a release. All else is compiled for a short build.
add_compile_options(-O1 -ffunction-sections -fdata-sections)
list(APPEND STBC_FLAGS_plain -DSTBC_NO_UNROLL -Wno-maybe-uninitialized)
list(APPEND STBC_FLAGS_baseline -O3)

add_library(stbc_internal INTERFACE)
target_include_directories(stbc_internal INTERFACE . ${root}/include ${root}/lib ${root}/tests)
file(GLOB lists CONFIGURE_DEPENDS ${root}/lib/*/CMakeLists.txt)
foreach(list IN LISTS lists)
    get_filename_component(folder ${list} DIRECTORY)
    get_filename_component(name ${folder} NAME)
    file(STRINGS ${list} has_kernels REGEX "stbc_add_kernels")
    if(has_kernels OR name STREQUAL "core")
        add_subdirectory(${folder} ${name} EXCLUDE_FROM_ALL)
    endif()
endforeach()

# Every kernel, the three lowest layers, and the few other files that a check calls. The linker
# drops what is not called, and with it the need for other libraries.
get_property(objects GLOBAL PROPERTY STBC_OBJECTS)
list(FILTER objects INCLUDE REGEX "_(plain|baseline)>$|:stbc_(core|code|decode)>$")
set(helpers ${root}/lib/modem/format/format.c ${root}/lib/study/analysis/minors.c)

include(../sources.cmake)
add_executable(check_kernels ${harness_sources} ${root}/tests/support/trial.c ${helpers} ${objects})
target_link_libraries(check_kernels PRIVATE stbc_internal m -pthread -static -Wl,--gc-sections)
