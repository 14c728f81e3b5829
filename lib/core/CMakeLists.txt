# SPDX-License-Identifier: GPL-3.0-or-later
stbc_add_sources(core archive.c encoding.c error.c file.c memory.c npy.c output_file.c
    replacement.c simd.c stop.c version.c workers.c)
target_compile_definitions(stbc_core PRIVATE _FILE_OFFSET_BITS=64 STBC_VERSION="${PROJECT_VERSION}")
