# SPDX-License-Identifier: GPL-3.0-or-later
# libgnuradio-stbc: the blocks. They reach libstbc through its public API alone.
add_library(gnuradio-stbc SHARED
    arguments.cc
    block_fading.cc
    codeword_block.cc
    decoder.cc
    encoder.cc
    file_sink.cc
    file_tx.cc
    meters.cc
    packet_rx.cc
    packet_tx.cc
    mimo_channel.cc
    stream_tx.cc
    tag_map.cc
    wiring.cc)
add_library(gnuradio::gnuradio-stbc ALIAS gnuradio-stbc)
target_include_directories(gnuradio-stbc PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(gnuradio-stbc PUBLIC stbc gnuradio::gnuradio-runtime)
target_compile_features(gnuradio-stbc PUBLIC cxx_std_17)
stbc_precompile_if_instrumented(gnuradio-stbc <gnuradio/block.h>)
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
target_link_options(gnuradio-stbc PRIVATE LINKER:--version-script=${exports})
set_target_properties(gnuradio-stbc PROPERTIES LINK_DEPENDS ${exports}
    CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

install(TARGETS gnuradio-stbc EXPORT gnuradio-stbc-targets)
install(EXPORT gnuradio-stbc-targets NAMESPACE gnuradio:: DESTINATION ${STBC_CMAKE_DIR})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/gnuradio TYPE INCLUDE)
