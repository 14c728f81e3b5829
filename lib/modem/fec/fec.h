/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The K = 7 convolutional code with generators 133 and 171 (octal), ended by six zeros. */
#ifndef STBC_MODEM_FEC_FEC_H
#define STBC_MODEM_FEC_FEC_H

#include <stbc/packet.h>

#include "core/dispatch.h"

#define STBC_FEC_TAIL 6

/* The generators as masks of a register whose newest bit is the lowest. */
#define STBC_GENERATOR_A 0x6d
#define STBC_GENERATOR_B 0x4f

/* Whether a step's bit of generator 0 (A) or 1 (B) is sent. Of A0 B0 A1 B1 A2 B2, rate 3/4 drops B1
 * and A2. */
static inline bool stbc_fec_sends(stbc_fec fec, size_t step, int generator)
{
    return fec == STBC_FEC_1_2 || step % 3 != 2u - generator;
}

size_t stbc_fec_n_bits(stbc_fec fec, size_t n_bytes);

/* Bytes go MSB first; coded bits come one to a byte. */
void stbc_fec_encode(stbc_fec fec, const uint8_t* bytes, size_t n_bytes, uint8_t* bits);

typedef struct {
    /* Runs the trellis over llr [8 n_bytes + 6][2] from state 0; `work` takes as many, and may be
     * `llr`. history[k][s] becomes byte k of the best path that is in state s six bits after that
     * byte. */
    void (*forward)(const float* llr, size_t n_bytes, float* work, uint8_t (*history)[64]);
} stbc_viterbi_kernels;

STBC_DECLARE_KERNELS(stbc_viterbi_kernels, stbc_viterbi_kernel);

typedef struct {
    const stbc_viterbi_kernels* kernels;
    float* llr; /* with the punctured bits put back */
    uint8_t (*history)[64];
} stbc_viterbi;

/* Release it even if this fails. */
bool stbc_viterbi_init(stbc_viterbi* viterbi, size_t max_bytes, stbc_simd simd, stbc_error* error);
void stbc_viterbi_release(stbc_viterbi* viterbi);

/* The most likely bytes, given finite LLRs of the coded bits at any scale. */
void stbc_fec_decode(stbc_viterbi* viterbi, stbc_fec fec, const float* llr, size_t n_bytes,
                     uint8_t* bytes);

#endif
