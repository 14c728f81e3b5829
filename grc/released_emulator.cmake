# SPDX-License-Identifier: GPL-3.0-or-later
# cmake -DIN=FILE -DOUT=FILE -P released_emulator.cmake
# Makes the definition of stbc_mimo_channel from that of stbc_emulator. Saved flowgraphs use it, and
# Companion fills in what they leave out, so its Signal Power must stay 1 by default. It has no
# category, which keeps it out of the list of blocks.
cmake_minimum_required(VERSION 3.18)
file(READ ${IN} text)
string(REPLACE "id: stbc_emulator\n" "id: stbc_mimo_channel\n" text "${text}")
string(REPLACE "category: '[STBC]'\n" "" text "${text}")
string(REPLACE "dtype: raw\n  default: '\"auto\"'" "dtype: real\n  default: '1'" text "${text}")
string(REGEX REPLACE "\"auto\" takes[^.]*\\. " "" text "${text}")
file(WRITE ${OUT} "${text}")
