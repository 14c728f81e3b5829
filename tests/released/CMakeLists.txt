# SPDX-License-Identifier: GPL-3.0-or-later
# The other checks of the release are tests/python/test_released_*.py.
add_executable(released_blocks 0.1.0/programs/blocks.cc)
target_link_libraries(released_blocks PRIVATE gnuradio::gnuradio-stbc)
# The source is frozen, so it cannot answer a newer compiler's warnings.
target_compile_options(released_blocks PRIVATE -w -O0)
add_test(NAME released_blocks COMMAND released_blocks)
