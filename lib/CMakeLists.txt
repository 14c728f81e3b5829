# SPDX-License-Identifier: GPL-3.0-or-later
# libstbc. A folder may use those listed before it, never one after.
add_library(stbc_internal INTERFACE)
target_include_directories(stbc_internal INTERFACE
    ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(stbc_internal INTERFACE PkgConfig::VOLK Liquid::liquid Fftw::fftw PkgConfig::NLOPT
    PkgConfig::JANSSON PkgConfig::ZLIB stbc_readers Threads::Threads m)

add_subdirectory(core)
add_subdirectory(code)
add_subdirectory(decode)
add_subdirectory(channel)
add_subdirectory(modem)
add_subdirectory(recording)
add_subdirectory(study)

get_property(objects GLOBAL PROPERTY STBC_OBJECTS)
add_library(stbc SHARED ${objects})
add_library(stbc::stbc ALIAS stbc)
target_link_libraries(stbc PRIVATE $<BUILD_INTERFACE:stbc_internal>)
target_include_directories(stbc PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(stbc PROPERTIES
    LINKER_LANGUAGE C VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

# The same objects with their internal symbols in reach, for the tests.
add_library(stbc_static STATIC EXCLUDE_FROM_ALL ${objects})
target_link_libraries(stbc_static PUBLIC stbc_internal)
set_target_properties(stbc_static PROPERTIES LINKER_LANGUAGE C)
