# SPDX-License-Identifier: GPL-3.0-or-later
enable_language(CXX) # for IT++

add_subdirectory(support)
add_subdirectory(c)
add_subdirectory(kernels)
if(ENABLE_GNURADIO)
    add_subdirectory(python)
endif()
