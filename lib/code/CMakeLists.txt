# SPDX-License-Identifier: GPL-3.0-or-later
stbc_add_sources(code bits.c catalog.c code.c encoder.c from_matrices.c qam.c rounding.c
    structure.c
    file/layout.c file/load.c file/mat.c file/mat_hdf5.c file/mat_screen.c file/npz.c
    file/octave.c file/text_entry.c file/text_expression.c file/text_lists.c file/text_read.c
    file/text_tables.c file/text_write.c file/variables.c)
stbc_add_kernels(encoder UNROLL SOURCES encoder_kernel.c)
