# SPDX-License-Identifier: GPL-3.0-or-later
# A project of its own, which builds against an installed libstbc.
cmake_minimum_required(VERSION 3.18)
project(stbc-examples C)
find_package(gnuradio-stbc 0.1 REQUIRED)

foreach(name codewords packets)
    add_executable(${name} ${name}.c)
    target_link_libraries(${name} PRIVATE stbc::stbc)
endforeach()
