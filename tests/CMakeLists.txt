# SPDX-License-Identifier: GPL-3.0-or-later
add_subdirectory(support)
add_subdirectory(c)
add_subdirectory(fuzz)
add_subdirectory(kernels)
if(ENABLE_GNURADIO)
    add_subdirectory(python)
endif()
