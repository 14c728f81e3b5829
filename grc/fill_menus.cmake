# SPDX-License-Identifier: GPL-3.0-or-later
# cmake -DCHOICES=FILE -DIN=FILE -DOUT=FILE -P fill_menus.cmake
# Fills in a block's definition. CHOICES is what list_choices printed.
cmake_minimum_required(VERSION 3.18)
include(${CHOICES})

# Sets `name` to the items with commas between them, each put in the place of the % in `form`.
function(spell name form)
    foreach(item IN LISTS ARGN)
        string(REPLACE "%" "${item}" text "${form}")
        list(APPEND texts "${text}")
    endforeach()
    list(JOIN texts ", " joined)
    set(${name} "${joined}" PARENT_SCOPE)
endfunction()

spell(CODES "%" ${codes})
spell(CODE_STRINGS "'\"%\"'" ${codes})
spell(CODE_LABELS "%" ${labels})
spell(CODE_N_TX "%" ${n_txs})
spell(QAM_OPTIONS "'%'" ${qams})
spell(QAM_LABELS "%" ${qam_labels})
spell(PACKET_QAMS "%" ${packet_qams})
spell(PACKET_QAM_OPTIONS "'%'" ${packet_qams})
spell(PACKET_QAM_LABELS "%-QAM" ${packet_qams})
spell(FFT_SIZES "%" ${fft_sizes})
spell(FFT_SIZE_OPTIONS "'%'" ${fft_sizes})

# Blocks share parameters. A line "#copy BLOCK |FIRST|END|" stands for the lines of that block's
# definition from the first that starts with FIRST, up to the next that starts with END.
file(READ ${IN} text)
while(text MATCHES "\n#copy ([a-z_]+) \\|([^|]+)\\|([^|]+)\\|")
    file(READ ${CMAKE_CURRENT_LIST_DIR}/stbc_${CMAKE_MATCH_1}.block.yml.in lines)
    string(FIND "${lines}" "\n${CMAKE_MATCH_2}" first)
    if(first GREATER -1)
        string(SUBSTRING "${lines}" ${first} -1 lines)
        string(FIND "${lines}" "\n${CMAKE_MATCH_3}" length)
    endif()
    if(first EQUAL -1 OR length LESS 1)
        message(FATAL_ERROR "${IN}: there are no such lines:${CMAKE_MATCH_0}")
    endif()
    string(SUBSTRING "${lines}" 0 ${length} lines)
    string(REPLACE "${CMAKE_MATCH_0}" "${lines}" text "${text}")
endwhile()

string(CONFIGURE "${text}" text @ONLY)
file(WRITE ${OUT} "${text}")
