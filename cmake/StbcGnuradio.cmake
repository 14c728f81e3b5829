# SPDX-License-Identifier: GPL-3.0-or-later
# Finds GNU Radio, with the Python interpreter that it was built for, and sets GR_PYTHON_DIR.
enable_language(CXX)

set(chosen_python_dir "${GR_PYTHON_DIR}")
find_package(Gnuradio 3.10 QUIET)
if(NOT Gnuradio_FOUND)
    message(FATAL_ERROR "GNU Radio 3.10 was not found. On Debian: apt install gnuradio-dev. "
                        "-DENABLE_GNURADIO=OFF builds the C library and the command alone.")
endif()
include(StbcPybind)
set(STBC_FLOWGRAPH_DIR ${GR_PKG_DATA_DIR}/examples/stbc)
execute_process(COMMAND ${PYTHON_EXECUTABLE} -c "import platform; print(platform.python_version())"
                OUTPUT_VARIABLE STBC_PYTHON_VERSION OUTPUT_STRIP_TRAILING_WHITESPACE)

# GNU Radio's own choice is site-packages for the prefix /usr, where Debian's Python never looks.
# Take a folder below <prefix>/lib that the interpreter searches, if there is one.
if(NOT chosen_python_dir)
    execute_process(
        COMMAND ${PYTHON_EXECUTABLE} -c [[
import os, site, sys
prefix = os.path.normpath(sys.argv[1])
searched = site.getsitepackages() + [site.getusersitepackages()]
below = [path for path in searched if path.startswith(os.path.join(prefix, "lib"))]
print(os.path.relpath(below[0], prefix) if below else "", end="")
]] ${CMAKE_INSTALL_PREFIX}
        OUTPUT_VARIABLE searched_python_dir)
    if(searched_python_dir)
        set(GR_PYTHON_DIR ${searched_python_dir})
    endif()
endif()
