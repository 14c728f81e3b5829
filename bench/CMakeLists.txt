# SPDX-License-Identifier: GPL-3.0-or-later
add_executable(stbc_bench encoder.c library.c main.c measure.c modem.c modes.c priors.c release.c
    simulator.c speed.c)
target_link_libraries(stbc_bench PRIVATE itpp_peer ${CMAKE_DL_LIBS})
