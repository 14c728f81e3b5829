# SPDX-License-Identifier: GPL-3.0-or-later
add_executable(check_kernels check_kernels.c)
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
            -DENABLE_WERROR=${ENABLE_WERROR}
        --test-command ${AARCH64_EMULATOR} check_kernels 0.15)
endif()
