# SPDX-License-Identifier: GPL-3.0-or-later
add_subdirectory(c)
if(ENABLE_GNURADIO)
    add_subdirectory(python)
endif()
