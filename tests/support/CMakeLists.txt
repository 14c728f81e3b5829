# SPDX-License-Identifier: GPL-3.0-or-later
add_library(test_support STATIC link.c trial.c)
target_include_directories(test_support PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(test_support PUBLIC stbc_static)

pkg_check_modules(ITPP REQUIRED IMPORTED_TARGET itpp)
add_library(itpp_peer STATIC itpp_peer.cc)
target_link_libraries(itpp_peer PUBLIC test_support PRIVATE PkgConfig::ITPP)
