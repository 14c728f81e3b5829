# SPDX-License-Identifier: GPL-3.0-or-later
include(sources.cmake)
add_executable(check_kernels ${harness_sources})
target_link_libraries(check_kernels PRIVATE test_support)
add_test(NAME kernels COMMAND check_kernels)

# The same checks on the NEON kernels, under emulation.
find_program(AARCH64_COMPILER aarch64-linux-gnu-gcc)
find_program(AARCH64_EMULATOR qemu-aarch64)
if(AARCH64_COMPILER AND AARCH64_EMULATOR AND NOT CMAKE_SYSTEM_PROCESSOR STREQUAL "aarch64")
    add_test(NAME kernels.neon COMMAND ${CMAKE_CTEST_COMMAND}
        --build-and-test ${CMAKE_CURRENT_SOURCE_DIR}/cross ${CMAKE_CURRENT_BINARY_DIR}/aarch64
        --build-generator ${CMAKE_GENERATOR} --build-noclean
        --build-options -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64
            -DCMAKE_C_COMPILER=${AARCH64_COMPILER} -DCMAKE_BUILD_TYPE=Release
            -DCMAKE_C_COMPILER_LAUNCHER=${CMAKE_C_COMPILER_LAUNCHER} -DENABLE_WERROR=${ENABLE_WERROR}
        --test-command ${AARCH64_EMULATOR} check_kernels)
    set_tests_properties(kernels.neon PROPERTIES ENVIRONMENT STBC_TEST_EFFORT=0.15)
endif()
