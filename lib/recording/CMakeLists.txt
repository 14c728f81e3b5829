# SPDX-License-Identifier: GPL-3.0-or-later
stbc_add_sources(recording assembler.c channel_log.c cutter.c datatype.c input.c packet_set.c reader.c
    sigmf_meta.c sigmf_source.c tap_fit.c writer.c)
target_compile_definitions(stbc_recording PRIVATE _FILE_OFFSET_BITS=64)
