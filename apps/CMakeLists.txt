# SPDX-License-Identifier: GPL-3.0-or-later
# The `stbc` command. It sees only the public API, like any other program.
add_executable(stbc_command
    command.c
    main.c
    options.c
    output.c
    progress.c
    sim.c
    sim_report.c)
target_link_libraries(stbc_command PRIVATE stbc::stbc m)

# Find libstbc under any prefix.
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(stbc_command PROPERTIES
    OUTPUT_NAME stbc INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
install(TARGETS stbc_command)
