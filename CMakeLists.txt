# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(gr-stbc VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Fast-decodable space-time block codes with exact ML decoding")

option(ENABLE_GNURADIO "Build the GNU Radio blocks and the Python package" ON)
option(ENABLE_MPI "Let stbc sim run across machines, if MPI is installed" ON)
option(ENABLE_TESTING "Build the tests and benchmarks (needs cmocka and IT++)" OFF)
option(ENABLE_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)

include(StbcPaths)
include(StbcCompiler)
include(StbcDependencies)
include(StbcSanitizers)
include(StbcKernels)

add_subdirectory(lib)
add_subdirectory(apps)

if(ENABLE_GNURADIO)
    include(StbcGnuradio)
    add_subdirectory(lib/blocks)
    add_subdirectory(python)
    add_subdirectory(grc)
endif()

if(ENABLE_TESTING)
    enable_language(CXX) # for IT++
    enable_testing()
    add_subdirectory(tests)
    add_subdirectory(bench)
endif()

include(StbcBuildInfo)
include(StbcInstall)
include(StbcPackage)
