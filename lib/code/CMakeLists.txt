# SPDX-License-Identifier: GPL-3.0-or-later
stbc_add_sources(code bits.c catalog.c code.c encoder.c from_matrices.c qam.c structure.c
    file/load.c file/text_entry.c file/text_read.c file/text_write.c)
stbc_add_kernels(encoder UNROLL SOURCES encoder_kernel.c)
