/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The kernels that decode the convolutional code.
 *
 * Its trellis is cut into STBC_WINDOWS windows of equal length, which are decoded side by side. So
 * step t of window w is step w length + t of the trellis, and arrays have the window last. The
 * metrics at a window's ends come from a run over the nearest `overlap` steps of its neighbours. */
#ifndef STBC_MODEM_FEC_TRELLIS_H
#define STBC_MODEM_FEC_TRELLIS_H

#include "core/dispatch.h"

#define STBC_FEC_TAIL 6
#define STBC_STATES 64
#define STBC_WINDOWS 32

/* The generators as masks of a register whose newest bit is the lowest. */
#define STBC_GENERATOR_A 0x6d
#define STBC_GENERATOR_B 0x4f

typedef int16_t stbc_across_windows[STBC_WINDOWS];

/* The trellis starts and ends in state 0. The arrays are aligned for any vector. */
typedef struct {
    int n_steps;                /* those of whole bytes, and the tail */
    int length, overlap;        /* multiples of 8; with several windows, overlap <= length */
    stbc_across_windows* llr;   /* [length][2], of both generators' bits; 0 after the last step */
    stbc_across_windows* bytes; /* [length / 8], the decisions */
    stbc_across_windows* work;  /* [length / 8][STBC_STATES] */
} stbc_trellis;

static inline int stbc_n_windows(const stbc_trellis* trellis)
{
    return (trellis->n_steps + trellis->length - 1) / trellis->length;
}

/* The Viterbi algorithm takes LLRs at any scale, up to this size. */
#define STBC_VITERBI_LIMIT 80

typedef struct {
    void (*decode)(const stbc_trellis* trellis);
} stbc_viterbi_kernels;

STBC_DECLARE_KERNELS(stbc_viterbi_kernels, stbc_viterbi_kernel);

/* The max-log BCJR algorithm (Bahl, Cocke, Jelinek and Raviv, 1974) also replaces each LLR by its
 * extrinsic LLR: what the code and all other bits say about that bit. */
#define STBC_LLR_UNIT 16
#define STBC_LLR_LIMIT (32 * STBC_LLR_UNIT)
#define STBC_EXTRINSIC_LIMIT (40 * STBC_LLR_UNIT)

typedef struct {
    void (*decode)(const stbc_trellis* trellis);
} stbc_bcjr_kernels;

STBC_DECLARE_KERNELS(stbc_bcjr_kernels, stbc_bcjr_kernel);

/* Between LLRs in floats and in whole numbers. */
typedef struct {
    /* The largest size of finite LLRs, or a tiny one if all are 0. */
    float (*peak)(const float* llr, size_t n);

    /* whole[i] is scale llr[i], rounded, at most STBC_LLR_LIMIT in size, and with the other sign
     * where flip[i] is 1. */
    void (*quantise)(const float* llr, float scale, const uint8_t* flip, size_t n, int16_t* whole);

    /* The way back, from a scale of STBC_LLR_UNIT. */
    void (*restore)(const int16_t* whole, const uint8_t* flip, size_t n, float* llr);
} stbc_llr_kernels;

STBC_DECLARE_KERNELS(stbc_llr_kernels, stbc_llr_kernel);

#endif
