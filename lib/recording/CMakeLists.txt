# SPDX-License-Identifier: GPL-3.0-or-later
stbc_add_sources(recording assembler.c channel_log.c cutter.c datatype.c identify.c
    input.c meta_sink.c packet_set.c reader.c resampler.c sigmf_archive.c sigmf_meta.c
    sigmf_source.c source.c tap_fit.c wav.c writer.c)
target_compile_definitions(stbc_recording PRIVATE _FILE_OFFSET_BITS=64)
