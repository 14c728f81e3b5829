/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The K = 7 convolutional code with generators 133 and 171 (octal), ended by six zeros. */
#ifndef STBC_MODEM_FEC_FEC_H
#define STBC_MODEM_FEC_FEC_H

#include <stbc/packet.h>

#include "modem/fec/trellis.h"

/* Whether a step's bit of generator 0 (A) or 1 (B) is sent. Of A0 B0 A1 B1 A2 B2, rate 3/4 drops B1
 * and A2. */
static inline bool stbc_fec_sends(stbc_fec fec, size_t step, int generator)
{
    return fec == STBC_FEC_1_2 || step % 3 != 2u - generator;
}

size_t stbc_fec_n_bits(stbc_fec fec, size_t n_bytes);

/* Bytes go MSB first; coded bits come one to a byte. */
void stbc_fec_encode(stbc_fec fec, const uint8_t* bytes, size_t n_bytes, uint8_t* bits);

/* Coded bit i lies at place i stride modulo the total. The places that are left hold zeros. */
typedef struct {
    size_t total, stride;
} stbc_interleaving;

static inline size_t stbc_next_place(stbc_interleaving order, size_t place)
{
    return place + order.stride < order.total ? place + order.stride
                                              : place + order.stride - order.total;
}

/* The decoder of the code, with hard and with soft output. */
typedef struct {
    const stbc_llr_kernels* llr;
    const stbc_viterbi_kernels* hard;
    const stbc_bcjr_kernels* soft;
    stbc_trellis trellis;

    /* The place of each LLR of the trellis. They hold while messages are like the last one. */
    uint32_t* places;
    stbc_fec fec;
    size_t n_bytes;
    stbc_interleaving order;
} stbc_viterbi;

/* Release it even if this fails. */
bool stbc_viterbi_init(stbc_viterbi* viterbi, size_t max_bytes, stbc_simd simd, stbc_error* error);
void stbc_viterbi_release(stbc_viterbi* viterbi);

/* The most likely bytes of a short message at rate 1/2, given finite LLRs of its coded bits at any
 * scale. It takes as long as a message of STBC_WINDOWS times the size. */
#define STBC_SHORT_MESSAGE 16 /* bytes at most */
void stbc_fec_decode_short(stbc_viterbi* viterbi, const float* llr, size_t n_bytes, uint8_t* bytes);

/* The bytes of any message, given interleaved LLRs within STBC_VITERBI_LIMIT. One more element
 * after them serves as work space. */
void stbc_fec_decode(stbc_viterbi* viterbi, stbc_fec fec, stbc_interleaving order, int16_t* llr,
                     size_t n_bytes, uint8_t* bytes);

/* The same for LLRs within STBC_LLR_LIMIT, which extrinsic LLRs replace. */
void stbc_fec_decode_soft(stbc_viterbi* viterbi, stbc_fec fec, stbc_interleaving order,
                          int16_t* llr, size_t n_bytes, uint8_t* bytes);

#endif
