/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The packet transmitter: bytes in, OFDM samples for each antenna out. One thread at a time may use
 * it. */
#ifndef STBC_PACKET_TX_H
#define STBC_PACKET_TX_H

#include <stbc/code.h>
#include <stbc/packet.h>

STBC_BEGIN_DECLS

typedef struct stbc_packet_tx stbc_packet_tx;

/* Start from stbc_packet_tx_defaults(), then set what differs. */
typedef struct {
    int fft_size; /* 64 (the default), 128 or 256; the cyclic prefix is a quarter of it */
    stbc_fec fec; /* STBC_FEC_1_2 */

    /* Output streams, up to STBC_PACKET_MAX_TX; 0 (the default) takes the code's n_tx. A code with
     * fewer antennas leaves the last streams silent. */
    int n_streams;

    /* The root of the mean power of all antennas together: 0.3, and at most 0.5. Whatever it is,
     * I and Q are clipped to +-1. */
    float amplitude;
} stbc_packet_tx_config;

STBC_API stbc_packet_tx_config stbc_packet_tx_defaults(void);

/* The transmitter keeps what it needs of `code`. A code that is not built in needs at least half a
 * symbol per time slot, and the receiver must be given it too. */
STBC_API stbc_packet_tx* stbc_packet_tx_create(const stbc_code* code,
                                               const stbc_packet_tx_config* config,
                                               stbc_error* error);
STBC_API void stbc_packet_tx_destroy(stbc_packet_tx* tx);
STBC_API int stbc_packet_tx_n_streams(const stbc_packet_tx* tx);

/* For the packets from now on. On failure the old mode stays. */
STBC_API stbc_status stbc_packet_tx_set_mode(stbc_packet_tx* tx, const stbc_code* code,
                                             stbc_fec fec, stbc_error* error);

/* The samples per stream of a packet with that many bytes, in the current mode. */
STBC_API size_t stbc_packet_tx_n_samples(const stbc_packet_tx* tx, size_t length);

/* Writes that many samples to each stream. Packets may follow each other without a gap. Fails only
 * on a length out of range. */
STBC_API stbc_status stbc_packet_tx_write(stbc_packet_tx* tx, const stbc_packet* packet,
                                          stbc_cf32* const* streams, stbc_error* error);

STBC_END_DECLS

#endif
