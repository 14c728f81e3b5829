# SPDX-License-Identifier: GPL-3.0-or-later
# The blocks from C++, for ThreadSanitizer, which cannot be loaded into Python.
find_package(Gnuradio 3.10 QUIET REQUIRED COMPONENTS blocks)
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

add_executable(test_block_threads test_block_threads.cc)
target_link_libraries(test_block_threads PRIVATE
    gnuradio-stbc gnuradio::gnuradio-blocks PkgConfig::CMOCKA Threads::Threads)
target_compile_options(test_block_threads PRIVATE -O0)
add_test(NAME blocks.threads COMMAND test_block_threads)
set_tests_properties(blocks.threads PROPERTIES TIMEOUT 300)
