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
