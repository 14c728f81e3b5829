# SPDX-License-Identifier: GPL-3.0-or-later
# The sources of check_kernels, for the native and the cross build. Every C file here is one.
file(GLOB harness_sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/*.c)
get_filename_component(library_folder ${CMAKE_CURRENT_LIST_DIR}/../../lib ABSOLUTE)
set_source_files_properties(${CMAKE_CURRENT_LIST_DIR}/coverage.c PROPERTIES
    COMPILE_DEFINITIONS LIBRARY_FOLDER="${library_folder}")
