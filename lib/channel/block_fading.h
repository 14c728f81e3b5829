/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the library itself needs of the block-fading channel. */
#ifndef STBC_CHANNEL_BLOCK_FADING_H
#define STBC_CHANNEL_BLOCK_FADING_H

#include <stbc/block_fading.h>

#include "channel/random.h"

/* Goes to block number `block`, and draws H and N from `source` in place of the seed. */
void stbc_block_fading_seek(stbc_block_fading* channel, const stbc_random* source, uint64_t block);

/* Makes H Rician and correlated, as stbc_sim_channel describes. Its entries keep unit power. */
bool stbc_block_fading_shape(stbc_block_fading* channel, double k_factor, double tx_correlation,
                             double rx_correlation, stbc_error* error);

#endif
