# SPDX-License-Identifier: GPL-3.0-or-later
# Finds pybind11, and makes sure that the bindings will see GNU Radio's Python types.
#
# Two extension modules share types only if they have the same "internals id", a string such as
# __pybind11_internals_v4_gcc_libstdcpp_cxxabi1017__. It names the layout of pybind11's tables, the
# compiler, the C++ library and the compiler's ABI revision. GCC and Clang can call each other's
# code, so STBC_PYBIND_DEFINITIONS adopts GNU Radio's compiler and revision. The rest must agree.
find_package(pybind11 REQUIRED)

set(id_pattern "__pybind11_internals_v[0-9]+[A-Za-z0-9_]*__")
if(NOT STBC_GNURADIO_BINDINGS)
    execute_process(
        COMMAND ${PYTHON_EXECUTABLE} -c "from gnuradio.gr import gr_python; print(gr_python.__file__)"
        OUTPUT_VARIABLE STBC_GNURADIO_BINDINGS OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endif()
set(their_id "")
if(EXISTS "${STBC_GNURADIO_BINDINGS}")
    file(STRINGS ${STBC_GNURADIO_BINDINGS} their_id REGEX ${id_pattern} LIMIT_COUNT 1)
    string(REGEX MATCH ${id_pattern} their_id "${their_id}")
endif()
if(NOT their_id)
    message(WARNING "${PYTHON_EXECUTABLE} did not lead to GNU Radio's Python bindings, so it is not "
                    "known whether gnuradio.stbc will import. -DSTBC_GNURADIO_BINDINGS=FILE names "
                    "their library, gr_python*.so.")
    return()
endif()

# The preprocessor gives our id as a row of string literals.
function(stbc_find_our_id)
    set(probe ${PROJECT_BINARY_DIR}/CMakeFiles/pybind_id.cc)
    file(WRITE ${probe} "#include <pybind11/detail/internals.h>\nstbc_id PYBIND11_INTERNALS_ID\n")
    separate_arguments(flags NATIVE_COMMAND "${CMAKE_CXX_COMPILER_ARG1} ${CMAKE_CXX_FLAGS}")
    list(TRANSFORM pybind11_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE includes)
    execute_process(
        COMMAND ${CMAKE_CXX_COMPILER} ${flags} ${CMAKE_CXX17_STANDARD_COMPILE_OPTION} ${includes}
                ${STBC_PYBIND_DEFINITIONS} -E -P ${probe}
        OUTPUT_VARIABLE text ERROR_VARIABLE complaint RESULT_VARIABLE failed)
    if(failed OR NOT text MATCHES "stbc_id (.*)")
        message(FATAL_ERROR "${CMAKE_CXX_COMPILER} cannot read pybind11's headers:\n${complaint}")
    endif()
    string(REGEX REPLACE "[\" \n]" "" id "${CMAKE_MATCH_1}")
    set(our_id ${id} PARENT_SCOPE)
endfunction()

stbc_find_our_id()
if(NOT our_id STREQUAL their_id AND their_id MATCHES "(_gcc|_clang)_lib[a-z]+(_cxxabi1[0-9]+)__$")
    set(STBC_PYBIND_DEFINITIONS
        "-DPYBIND11_COMPILER_TYPE=\"${CMAKE_MATCH_1}\"" "-DPYBIND11_BUILD_ABI=\"${CMAKE_MATCH_2}\"")
    stbc_find_our_id()
endif()

if(NOT our_id STREQUAL their_id)
    message(FATAL_ERROR
        "gnuradio.stbc could not be imported, because GNU Radio was built with another pybind11 or "
        "C++ library:\n  GNU Radio   ${their_id}\n  this build  ${our_id}\n"
        "Use the same ones as GNU Radio; -Dpybind11_DIR=FOLDER picks a pybind11, and this is "
        "${pybind11_VERSION}. -DENABLE_GNURADIO=OFF builds the C library and the command alone.")
endif()
