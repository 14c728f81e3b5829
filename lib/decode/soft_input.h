/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What an iterating receiver needs of the decoder beyond its public API. LLRs are ln(P1 / P0), as
 * [n][bits per codeword]. */
#ifndef STBC_DECODE_SOFT_INPUT_H
#define STBC_DECODE_SOFT_INPUT_H

#include <stbc/decoder.h>

#include "core/dispatch.h"

/* Soft interference cancellation, which is not ML; the decoder's method must be STBC_MMSE. It is
 * stbc_decode_extrinsic() with the two uses of the priors set apart: `beliefs` give the soft
 * symbols that are cancelled, and `priors` go to the demapper. Either may be NULL, which is as
 * zeros, and `llr` may be either. Unlike stbc_decode_llr(), this always runs on the decoder's SIMD
 * level. */
stbc_status stbc_decode_cancelling(stbc_decoder* decoder, const stbc_received* received,
                                   const float* beliefs, const float* priors,
                                   const float* noise_vars, float* llr, uint8_t* outcomes,
                                   stbc_error* error);

typedef struct {
    /* For independent bits with these LLRs, writes the mean codeword E[X] to x [n][n_tx][T], and
     * the mean variance of its symbols to variance [n]: 1 for LLRs of 0, and 0 for known bits.
     * A NaN counts as 0. */
    void (*mean_codewords)(const stbc_code* code, const float* llr, size_t n, stbc_cf32* x,
                           float* variance);
} stbc_soft_input_kernels;

STBC_DECLARE_KERNELS(stbc_soft_input_kernels, stbc_soft_input);

#endif
