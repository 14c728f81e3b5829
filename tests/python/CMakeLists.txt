# SPDX-License-Identifier: GPL-3.0-or-later
# Every test_NAME.py here is a pytest module, run by ctest as python.NAME.
file(GLOB sources CONFIGURE_DEPENDS test_*.py)
foreach(source IN LISTS sources)
    get_filename_component(name ${source} NAME_WE)
    string(REGEX REPLACE "^test_" "python." name ${name})
    add_test(NAME ${name} COMMAND ${PROJECT_BINARY_DIR}/env ${PYTHON_EXECUTABLE} -B -m pytest
                                  -q -rs -p no:cacheprovider ${source})
    set_tests_properties(${name} PROPERTIES
        TIMEOUT 600
        ENVIRONMENT "STBC_BUILD_DIR=${PROJECT_BINARY_DIR};${STBC_PYTHON_TEST_ENVIRONMENT}")
endforeach()
