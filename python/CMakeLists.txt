# SPDX-License-Identifier: GPL-3.0-or-later
# The package gnuradio.stbc. Under <build>/env it also imports from the build tree.
set(package_dir ${CMAKE_CURRENT_BINARY_DIR}/gnuradio/stbc)
set(install_dir ${GR_PYTHON_DIR}/gnuradio/stbc)

pybind11_add_module(_native NO_EXTRAS
    bindings/blocks.cc
    bindings/code.cc
    bindings/decoder.cc
    bindings/emulator.cc
    bindings/modem.cc
    bindings/module.cc
    bindings/outage.cc
    bindings/packet_blocks.cc
    bindings/recording.cc
    bindings/study.cc)
target_link_libraries(_native PRIVATE gnuradio-stbc)
target_compile_definitions(_native PRIVATE ${STBC_PYBIND_DEFINITIONS})
stbc_precompile_if_instrumented(_native <gnuradio/block.h> <pybind11/numpy.h> <pybind11/stl.h>)
# Glue code: optimising it harder only makes the build longer.
target_compile_options(_native PRIVATE $<$<CONFIG:Release>:-O1>)
stbc_rpath_from(${install_dir} rpath)
set_target_properties(_native PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${package_dir} INSTALL_RPATH ${rpath})

file(GLOB sources CONFIGURE_DEPENDS stbc/*.py stbc/*.pyi stbc/py.typed)
file(MAKE_DIRECTORY ${package_dir})
foreach(source IN LISTS sources)
    get_filename_component(name ${source} NAME)
    file(CREATE_LINK ${source} ${package_dir}/${name} SYMBOLIC COPY_ON_ERROR)
endforeach()

install(TARGETS _native DESTINATION ${install_dir})
install(FILES ${sources} DESTINATION ${install_dir})

set_source_files_properties(${PROJECT_SOURCE_DIR}/apps/commands/plot.c TARGET_DIRECTORY stbc_command
    PROPERTIES COMPILE_DEFINITIONS STBC_PYTHON="${PYTHON_EXECUTABLE}")

get_filename_component(interpreter_dir ${PYTHON_EXECUTABLE} DIRECTORY)
configure_file(${PROJECT_SOURCE_DIR}/cmake/env.in ${PROJECT_BINARY_DIR}/env @ONLY)
