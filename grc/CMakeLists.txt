# SPDX-License-Identifier: GPL-3.0-or-later
# The blocks' definitions for Companion, gathered in <build>/grc. A *.yml.in file gets its lists of
# codes, QAM orders and FFT sizes from the library; fill_menus.cmake names its @VARIABLES@.
if(CMAKE_CROSSCOMPILING AND NOT CMAKE_CROSSCOMPILING_EMULATOR)
    message(WARNING "Companion's blocks are left out: set CMAKE_CROSSCOMPILING_EMULATOR to get them")
    return()
endif()

add_executable(list_choices list_choices.c)
target_link_libraries(list_choices PRIVATE stbc::stbc)
add_custom_command(OUTPUT choices.cmake DEPENDS list_choices stbc
    COMMAND list_choices > choices.cmake)

file(GLOB sources CONFIGURE_DEPENDS *.yml *.yml.in)
foreach(source IN LISTS sources)
    string(REGEX REPLACE "^.*/(.*\\.yml)(\\.in)?$" "${CMAKE_CURRENT_BINARY_DIR}/\\1" block ${source})
    add_custom_command(OUTPUT ${block} VERBATIM
        DEPENDS ${sources} fill_menus.cmake ${CMAKE_CURRENT_BINARY_DIR}/choices.cmake
        COMMAND ${CMAKE_COMMAND} -DCHOICES=${CMAKE_CURRENT_BINARY_DIR}/choices.cmake -DIN=${source}
                -DOUT=${block} -P ${CMAKE_CURRENT_SOURCE_DIR}/fill_menus.cmake)
    list(APPEND blocks ${block})
endforeach()
set(emulator ${CMAKE_CURRENT_BINARY_DIR}/stbc_emulator.block.yml)
set(released ${CMAKE_CURRENT_BINARY_DIR}/stbc_mimo_channel.block.yml)
add_custom_command(OUTPUT ${released} VERBATIM DEPENDS ${emulator} released_emulator.cmake
    COMMAND ${CMAKE_COMMAND} -DIN=${emulator} -DOUT=${released}
            -P ${CMAKE_CURRENT_SOURCE_DIR}/released_emulator.cmake)
list(APPEND blocks ${released})
add_custom_target(grc_blocks ALL DEPENDS ${blocks})
add_dependencies(_native grc_blocks) # whoever builds the blocks for Python can use them in Companion
install(FILES ${blocks} DESTINATION ${GRC_BLOCKS_DIR})
