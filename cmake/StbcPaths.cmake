# SPDX-License-Identifier: GPL-3.0-or-later
# Where things are installed. Programs and libraries find libstbc relative to themselves, so that
# no prefix needs ldconfig or LD_LIBRARY_PATH.
include(GNUInstallDirs)
set(STBC_CMAKE_DIR ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-stbc)

# The RPATH for a file that is installed in `dir`.
function(stbc_rpath_from dir result)
    get_filename_component(dir ${dir} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
    file(RELATIVE_PATH path ${dir} ${CMAKE_INSTALL_FULL_LIBDIR})
    set(${result} "$ORIGIN/${path}" PARENT_SCOPE)
endfunction()

stbc_rpath_from(${CMAKE_INSTALL_BINDIR} from_programs)
list(APPEND CMAKE_INSTALL_RPATH "$ORIGIN" ${from_programs})
