# SPDX-License-Identifier: GPL-3.0-or-later
# The Debian package, which `cpack` makes from a build tree. ./run deb sets one up for /usr.
set(CPACK_GENERATOR DEB)
set(CPACK_SOURCE_GENERATOR "")
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_DESCRIPTION "GNU Radio blocks, a Python package, the C library libstbc and the stbc
command, for full-rate space-time block codes on 2x2 and 4x2 MIMO links.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

# The maintainer is git's user, or else the author of the last commit.
if(NOT CPACK_PACKAGE_CONTACT)
    execute_process(
        COMMAND sh -c [[name=$(git config user.name) && email=$(git config user.email) &&
                        echo "$name <$email>" || git log -1 --format='%an <%ae>']]
        WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
        OUTPUT_VARIABLE CPACK_PACKAGE_CONTACT OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endif()

# Debian asks every package for a copyright file and a compressed changelog.
set(debian_docs ${PROJECT_BINARY_DIR}/debian)
string(TIMESTAMP date "%a, %d %b %Y %H:%M:%S +0000" UTC)
configure_file(cmake/debian/copyright ${debian_docs}/copyright COPYONLY)
configure_file(cmake/debian/changelog.in ${debian_docs}/changelog @ONLY)
execute_process(COMMAND gzip -9nf ${debian_docs}/changelog)
set(CPACK_INSTALLED_DIRECTORIES ${debian_docs} usr/share/doc/gr-stbc)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_LIST_DIR}/debian/triggers)

# What dpkg-shlibdeps cannot see. The bindings fit one minor version of Python, and share their C++
# types with GNU Radio's own bindings, whose ABI changes with the third number of its version.
if(ENABLE_GNURADIO)
    string(REPLACE "." ";" python "${STBC_PYTHON_VERSION}")
    list(GET python 1 minor)
    math(EXPR next_minor "${minor} + 1")
    set(series ${Gnuradio_VERSION_MAJOR}.${Gnuradio_VERSION_MINOR})
    math(EXPR next_abi "${Gnuradio_VERSION_PATCH} + 1")
    string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
        "gnuradio (>= ${series}.${Gnuradio_VERSION_PATCH})" "gnuradio (<< ${series}.${next_abi}~)"
        "python3 (>= 3.${minor}~)" "python3 (<< 3.${next_minor})" python3-numpy)
    set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gir1.2-gtk-3.0, python3-matplotlib, python3-pyqtgraph")
    set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, pkgconf")
    list(APPEND CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_LIST_DIR}/debian/prerm)
endif()

include(CPack)
