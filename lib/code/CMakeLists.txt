# SPDX-License-Identifier: GPL-3.0-or-later
stbc_add_sources(code bits.c catalog.c code.c encoder.c file.c structure.c
    text_entry.c text_read.c text_write.c)
stbc_add_kernels(encoder UNROLL SOURCES encoder_kernel.c)
