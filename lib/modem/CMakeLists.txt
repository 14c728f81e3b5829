# SPDX-License-Identifier: GPL-3.0-or-later
stbc_add_sources(modem frame.c packet_rx.c packet_tx.c payload.c modes.c
    diagnose/evidence.c diagnose/signs.c diagnose/verdict.c
    estimate/capacity.c estimate/delays.c estimate/disturbance.c estimate/fit.c estimate/model.c
    estimate/motion.c estimate/estimate.c estimate/rows.c estimate/smooth.c estimate/track.c
    fec/crc.c fec/decode.c fec/fec.c
    format/coding.c format/format.c format/header.c format/ofdm.c
    receive/buffer.c receive/detector_name.c receive/jobs.c receive/queue.c receive/report.c
    receive/scanner.c receive/worker.c
    sync/acquire.c sync/clean.c sync/detect.c sync/read_header.c sync/spurs.c sync/synchronise.c
    sync/timing.c)
stbc_add_kernels(modem SOURCES format/sample_kernel.c sync/clean_kernel.c sync/detect_kernel.c)
stbc_add_kernels(smooth SOURCES estimate/smooth_kernel.c)
stbc_add_kernels(fec NO_FMA SOURCES fec/bcjr_kernel.c fec/llr_kernel.c fec/viterbi_kernel.c)
stbc_add_kernels(estimate SOURCES estimate/grid_kernel.c estimate/matrix_kernel.c)
