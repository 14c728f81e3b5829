/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the transmitter and the receiver of the MIMO-OFDM packet modem share. docs/air-format.md
 * defines the signal. */
#ifndef STBC_PACKET_H
#define STBC_PACKET_H

#include <stbc/error.h>

STBC_BEGIN_DECLS

#define STBC_AIR_FORMAT_VERSION 1
#define STBC_PACKET_MAX_BYTES 4096
#define STBC_PACKET_MAX_TX 4

/* Packets carry 4-, 16- and 64-QAM; not BPSK or 256-QAM. */
STBC_API bool stbc_packet_carries_qam(int qam);

/* OFDM size number `index`, in subcarriers and rising, or 0 past the last. */
STBC_API int stbc_packet_fft_size(int index);

/* Fails unless it is one of them. */
STBC_API stbc_status stbc_packet_check_fft_size(int fft_size, stbc_error* error);

/* The K = 7 convolutional code. */
typedef enum {
    STBC_FEC_NONE, /* "none" */
    STBC_FEC_1_2,  /* "1/2" */
    STBC_FEC_3_4   /* "3/4" */
} stbc_fec;

STBC_API const char* stbc_fec_name(stbc_fec fec);
STBC_API stbc_status stbc_fec_from_name(const char* name, stbc_fec* fec, stbc_error* error);

typedef struct {
    const uint8_t* payload;
    size_t length; /* 1 to STBC_PACKET_MAX_BYTES */
    uint32_t sequence;
    bool last; /* no packet of this file follows */
} stbc_packet;

STBC_END_DECLS

#endif
