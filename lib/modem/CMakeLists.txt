# SPDX-License-Identifier: GPL-3.0-or-later
stbc_add_sources(modem acquire.c coding.c detect.c estimate.c fec.c format.c frame.c
                 header.c ofdm.c packet_rx.c packet_tx.c payload.c read_header.c smooth.c track.c)
stbc_add_kernels(modem SOURCES detect_kernel.c sample_kernel.c viterbi_kernel.c)
