# SPDX-License-Identifier: GPL-3.0-or-later
add_subdirectory(support)
add_subdirectory(c)
add_subdirectory(fuzz)
add_subdirectory(kernels)

# Only for the compiler's warnings and the linter: python.install runs them, on the installed library.
file(GLOB c_examples ${PROJECT_SOURCE_DIR}/examples/c/*.c)
add_library(c_examples OBJECT ${c_examples})
target_link_libraries(c_examples PRIVATE stbc::stbc)

if(ENABLE_GNURADIO)
    add_subdirectory(blocks)
    add_subdirectory(python)
    add_subdirectory(released)
endif()
