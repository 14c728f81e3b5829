# SPDX-License-Identifier: GPL-3.0-or-later
# The `stbc` command. It sees only the public API, like any other program.
# commands/ has a file for each subcommand, and cli/ what they share: options, progress and output.
add_executable(stbc_command
    main.c
    cli/analysis_report.c
    cli/command.c
    cli/csv.c
    cli/file_options.c
    cli/interrupt.c
    cli/manual.c
    cli/options.c
    cli/output.c
    cli/progress.c
    cli/ranks.c
    commands/analyze.c
    commands/info.c
    commands/link.c
    commands/link_channel.c
    commands/link_report.c
    commands/link_run.c
    commands/plot.c
    commands/rx.c
    commands/rx_channels.c
    commands/rx_input.c
    commands/rx_stream.c
    commands/rx_summary.c
    commands/search.c
    commands/sim.c
    commands/sim_report.c
    commands/sim_run.c
    commands/tx.c)
target_include_directories(stbc_command PRIVATE .)
target_link_libraries(stbc_command PRIVATE stbc::stbc PkgConfig::JANSSON m ${CMAKE_DL_LIBS})
target_compile_definitions(stbc_command PRIVATE _FILE_OFFSET_BITS=64)
set_source_files_properties(commands/info.c PROPERTIES INCLUDE_DIRECTORIES ${CMAKE_CURRENT_BINARY_DIR})
set_target_properties(stbc_command PROPERTIES OUTPUT_NAME stbc)
install(TARGETS stbc_command)

# The command writes its own man page, from the tables that it parses its options with.
if(NOT CMAKE_CROSSCOMPILING)
    add_custom_command(OUTPUT stbc.1.gz DEPENDS stbc_command
        COMMAND stbc_command --man > stbc.1 COMMAND gzip -9nf stbc.1)
    add_custom_target(man ALL DEPENDS stbc.1.gz)
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/stbc.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()

# MPI is a module beside libstbc, which `stbc sim` loads only under mpirun.
set_source_files_properties(cli/ranks.c PROPERTIES COMPILE_DEFINITIONS _GNU_SOURCE) # dladdr
if(ENABLE_MPI)
    find_package(MPI COMPONENTS C)
endif()
if(ENABLE_MPI AND MPI_C_FOUND)
    add_library(stbc-mpi MODULE cli/ranks_mpi.c)
    target_include_directories(stbc-mpi PRIVATE . ${PROJECT_SOURCE_DIR}/include)
    target_link_libraries(stbc-mpi PRIVATE MPI::MPI_C)
    set_target_properties(stbc-mpi PROPERTIES
        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib INSTALL_RPATH_USE_LINK_PATH ON)
    add_dependencies(stbc_command stbc-mpi)
    install(TARGETS stbc-mpi LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
endif()
