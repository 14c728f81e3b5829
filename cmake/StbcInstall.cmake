# SPDX-License-Identifier: GPL-3.0-or-later
# Installs libstbc, and the files through which other builds find it.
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
configure_file(cmake/stbc.pc.in stbc.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/stbc.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(ENABLE_GNURADIO)
    install(DIRECTORY grc/ DESTINATION ${GRC_BLOCKS_DIR} FILES_MATCHING PATTERN *.yml)
    install(DIRECTORY examples/ DESTINATION ${GR_PKG_DATA_DIR}/examples/stbc
            FILES_MATCHING PATTERN *.grc)
endif()

configure_file(cmake/InstallHints.cmake.in InstallHints.cmake @ONLY)
install(SCRIPT ${PROJECT_BINARY_DIR}/InstallHints.cmake)
