/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The max-log BCJR algorithm (Bahl, Cocke, Jelinek and Raviv, 1974) on the convolutional code.
 *
 * The trellis is cut into STBC_WINDOWS windows of equal length, which are decoded side by side. So
 * step t of window w is step w length + t of the trellis, and arrays have the window last. The
 * metrics at a window's ends come from a run over the nearest `overlap` steps of its neighbours. */
#ifndef STBC_MODEM_FEC_BCJR_KERNEL_H
#define STBC_MODEM_FEC_BCJR_KERNEL_H

#include "core/dispatch.h"

#define STBC_WINDOWS 32
#define STBC_STATES 64

/* LLRs are whole numbers, STBC_LLR_UNIT to an LLR of 1. */
#define STBC_LLR_UNIT 16
#define STBC_LLR_LIMIT (32 * STBC_LLR_UNIT)
#define STBC_EXTRINSIC_LIMIT (40 * STBC_LLR_UNIT)

typedef int16_t stbc_across_windows[STBC_WINDOWS];

/* `length` and `overlap` are multiples of 8, and overlap <= length. */
typedef struct {
    int n_steps, length, overlap;
} stbc_windows;

typedef struct {
    /* whole[i] is llr[i], limited and rounded, and with the other sign where flip[i] is 1. */
    void (*quantise)(const float* llr, const uint8_t* flip, size_t n, int16_t* whole);

    /* The way back. */
    void (*restore)(const int16_t* whole, const uint8_t* flip, size_t n, float* llr);

    /* Replaces the LLRs soft [length][2] of both generators' bits by their extrinsic LLRs, and
     * writes the decided bytes [length / 8]. The trellis starts and ends in state 0. `work` takes
     * [length / 8][STBC_STATES]. All three are aligned for any vector. */
    void (*decode)(stbc_windows windows, stbc_across_windows* soft, stbc_across_windows* work,
                   stbc_across_windows* bytes);
} stbc_bcjr_kernels;

STBC_DECLARE_KERNELS(stbc_bcjr_kernels, stbc_bcjr_kernel);

#endif
