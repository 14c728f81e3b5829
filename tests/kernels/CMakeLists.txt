# SPDX-License-Identifier: GPL-3.0-or-later
add_executable(check_kernels check_kernels.c)
target_link_libraries(check_kernels PRIVATE test_support)
add_test(NAME kernels COMMAND check_kernels)
