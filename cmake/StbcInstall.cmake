# SPDX-License-Identifier: GPL-3.0-or-later
# Installs libstbc, the files through which other builds find it, the examples and the manual.
include(CMakePackageConfigHelpers)

install(TARGETS stbc EXPORT stbc-targets)
install(EXPORT stbc-targets NAMESPACE stbc:: DESTINATION ${STBC_CMAKE_DIR})
install(DIRECTORY include/stbc TYPE INCLUDE)

configure_package_config_file(cmake/gnuradio-stbcConfig.cmake.in gnuradio-stbcConfig.cmake
    INSTALL_DESTINATION ${STBC_CMAKE_DIR})
write_basic_package_version_file(gnuradio-stbcConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/gnuradio-stbcConfig.cmake
              ${PROJECT_BINARY_DIR}/gnuradio-stbcConfigVersion.cmake
        DESTINATION ${STBC_CMAKE_DIR})

file(RELATIVE_PATH include_from_lib ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
# Outside /usr a program would not find libstbc without ldconfig or LD_LIBRARY_PATH.
if(NOT CMAKE_INSTALL_PREFIX STREQUAL "/usr" AND NOT CMAKE_SKIP_INSTALL_RPATH)
    set(pc_rpath [[ -Wl,-rpath,${libdir}]])
endif()
configure_file(cmake/stbc.pc.in stbc.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/stbc.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

set(not_generated PATTERN *.py EXCLUDE PATTERN __pycache__ EXCLUDE PATTERN build EXCLUDE)
if(ENABLE_GNURADIO)
    install(DIRECTORY examples/ DESTINATION ${STBC_FLOWGRAPH_DIR} ${not_generated}
            PATTERN c EXCLUDE PATTERN *.md EXCLUDE)
endif()

# The manual keeps the layout of the source tree, so that links among these four hold.
install(FILES README.md LICENSE TYPE DOC)
install(DIRECTORY docs examples TYPE DOC ${not_generated})

add_custom_target(uninstall VERBATIM
    COMMAND ${CMAKE_COMMAND} -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
            -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake)

configure_file(cmake/InstallHints.cmake.in InstallHints.cmake @ONLY)
install(SCRIPT ${PROJECT_BINARY_DIR}/InstallHints.cmake)
