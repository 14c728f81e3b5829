# SPDX-License-Identifier: GPL-3.0-or-later
# Every test_NAME.c here is a cmocka program, run by ctest as c.NAME.
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

add_custom_target(c_tests)
file(GLOB sources CONFIGURE_DEPENDS test_*.c)
foreach(source IN LISTS sources)
    get_filename_component(target ${source} NAME_WE)
    string(REGEX REPLACE "^test_" "c." name ${target})
    add_executable(${target} ${source})
    target_link_libraries(${target} PRIVATE itpp_peer PkgConfig::CMOCKA)
    add_dependencies(c_tests ${target})
    add_test(NAME ${name} COMMAND ${target})
endforeach()

# These take the place of the library's own. Each is included by a file of the build tree, so that
# it stands once among the compile commands.
foreach(reader core/archive code/file/mat recording/wav)
    get_filename_component(name ${reader} NAME)
    file(CONFIGURE OUTPUT absent_${name}.c CONTENT "#undef STBC_HAVE_LIBARCHIVE
#undef STBC_HAVE_MATIO
#undef STBC_HAVE_SNDFILE
#include \"${reader}.c\"
")
    target_sources(test_without_readers PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/absent_${name}.c)
endforeach()
