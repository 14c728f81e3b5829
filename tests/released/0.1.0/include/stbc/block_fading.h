/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The paper's channel, Y = H X + N. H has independent CN(0, 1) entries and is drawn anew for every
 * block; N is white with variance 1 / SNR per complex sample. One thread at a time may use it. */
#ifndef STBC_BLOCK_FADING_H
#define STBC_BLOCK_FADING_H

#include <stbc/error.h>

STBC_BEGIN_DECLS

typedef struct stbc_block_fading stbc_block_fading;

/* block_len is the number of samples per antenna over which H holds. An SNR of +infinity means
 * no noise. */
STBC_API stbc_block_fading* stbc_block_fading_create(int n_tx, int n_rx, int block_len,
                                                     double snr_db, uint64_t seed,
                                                     stbc_error* error);
STBC_API void stbc_block_fading_destroy(stbc_block_fading* channel);

STBC_API stbc_status stbc_block_fading_set_snr(stbc_block_fading* channel, double snr_db,
                                               stbc_error* error);

/* Passes n_blocks blocks from the n_tx streams `tx` to the n_rx streams `rx`, and writes the true
 * channel to h [n_blocks][n_rx][n_tx]. The result does not depend on how blocks are cut into calls,
 * nor on the SIMD level. No two of the arrays may overlap. */
STBC_API void stbc_block_fading_run(stbc_block_fading* channel, const stbc_cf32* const* tx,
                                    size_t n_blocks, stbc_cf32* const* rx, stbc_cf32* h);

STBC_END_DECLS

#endif
