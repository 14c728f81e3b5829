# SPDX-License-Identifier: GPL-3.0-or-later
# The `stbc` command. It sees only the public API, like any other program.
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson>=2.11)
add_executable(stbc_command
    analysis_report.c
    analyze.c
    assembler.c
    command.c
    datatype.c
    file_options.c
    input.c
    main.c
    options.c
    output.c
    packet_set.c
    progress.c
    recording.c
    rx.c
    sigmf_meta.c
    sim.c
    sim_report.c
    tx.c)
target_link_libraries(stbc_command PRIVATE stbc::stbc PkgConfig::JANSSON m)
target_compile_definitions(stbc_command PRIVATE _FILE_OFFSET_BITS=64)

# Find libstbc under any prefix.
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(stbc_command PROPERTIES
    OUTPUT_NAME stbc INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
install(TARGETS stbc_command)
