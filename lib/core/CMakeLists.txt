# SPDX-License-Identifier: GPL-3.0-or-later
stbc_add_sources(core error.c file.c memory.c npy.c simd.c version.c)
target_compile_definitions(stbc_core PRIVATE STBC_VERSION="${PROJECT_VERSION}")
