/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The two libraries that the benchmarks compare: this build's, and that of release 0.1.0. */
#ifndef STBC_BENCH_LIBRARY_H
#define STBC_BENCH_LIBRARY_H

#include <stbc/stbc.h>

/* An object that one library made is never given to the other. */
typedef struct {
    __typeof__(stbc_code_create)* code_create;
    __typeof__(stbc_code_destroy)* code_destroy;
    __typeof__(stbc_decoder_create)* decoder_create;
    __typeof__(stbc_decoder_destroy)* decoder_destroy;
    __typeof__(stbc_received_arrays)* received_arrays;
    __typeof__(stbc_decode)* decode;
    __typeof__(stbc_decode_llr)* decode_llr;
    __typeof__(stbc_packet_rx_create)* packet_rx_create;
    __typeof__(stbc_packet_rx_destroy)* packet_rx_destroy;
    __typeof__(stbc_packet_rx_push)* packet_rx_push;
    __typeof__(stbc_packet_rx_flush)* packet_rx_flush;
} library;

extern const library this_build;

/* Loads the libstbc that $STBC_RELEASED_LIBRARY names, or ends the program. */
const library* release(void);

#endif
