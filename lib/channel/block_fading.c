/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/block_fading.h"

#include <math.h>
#include <string.h>

#include "channel/correlation.h"
#include "channel/fading_kernels.h"
#include "core/error.h"
#include "core/memory.h"

#define MAX_BLOCK_LEN (1 << 24)
#define MIN_SNR_DB (-200.0)
#define TILE 256 /* samples per antenna at a time, so that all streams stay in the L1 cache */

struct stbc_block_fading {
    stbc_cf32 gain[TILE + STBC_HOLD_SLACK]; /* one entry of H, sample by sample */
    size_t n_tx, n_rx, block_len;
    float noise_rms;
    double k_factor, tx_correlation, rx_correlation;
    uint64_t n_blocks; /* so far; the position in every random source follows from it */
    stbc_random fading, noise[STBC_MAX_RX];
    const stbc_fading_kernels* kernels;
};

stbc_block_fading* stbc_block_fading_create(int n_tx, int n_rx, int block_len, double snr_db,
                                            uint64_t seed, stbc_error* error)
{
    stbc_random source;
    if (!stbc_in_range("n_tx", n_tx, 1, STBC_MAX_TX, error) ||
        !stbc_in_range("n_rx", n_rx, 1, STBC_MAX_RX, error) ||
        !stbc_in_range("block_len", block_len, 1, MAX_BLOCK_LEN, error) ||
        stbc_random_init(&source, seed, STBC_SIMD_AUTO, error) != STBC_OK)
        return NULL;

    stbc_block_fading* channel = stbc_alloc(1, sizeof *channel, error);
    if (!channel || stbc_block_fading_set_snr(channel, snr_db, error) != STBC_OK) {
        stbc_block_fading_destroy(channel);
        return NULL;
    }
    channel->n_tx = n_tx;
    channel->n_rx = n_rx;
    channel->block_len = block_len;
    stbc_block_fading_seek(channel, &source, 0);
    return channel;
}

void stbc_block_fading_destroy(stbc_block_fading* channel) { stbc_free(channel); }

void stbc_block_fading_seek(stbc_block_fading* channel, const stbc_random* source, uint64_t block)
{
    channel->kernels = STBC_PICK_KERNELS(stbc_fading_kernels, source->simd);
    channel->n_blocks = block;
    channel->fading = stbc_random_fork(source, 0);
    for (size_t r = 0; r < channel->n_rx; r++)
        channel->noise[r] = stbc_random_fork(source, 1 + r);
}

stbc_status stbc_block_fading_set_snr(stbc_block_fading* channel, double snr_db, stbc_error* error)
{
    if (!stbc_in_range("snr_db", snr_db, MIN_SNR_DB, INFINITY, error))
        return STBC_ERROR_ARGUMENT;
    channel->noise_rms = (float)pow(10, -snr_db / 20);
    return STBC_OK;
}

bool stbc_block_fading_shape(stbc_block_fading* channel, double k_factor, double tx_correlation,
                             double rx_correlation, stbc_error* error)
{
    if (!stbc_in_range("k_factor", k_factor, 0, 1e6, error) ||
        !stbc_in_range("tx_correlation", tx_correlation, 0, 1, error) ||
        !stbc_in_range("rx_correlation", rx_correlation, 0, 1, error))
        return false;
    channel->k_factor = k_factor;
    channel->tx_correlation = tx_correlation;
    channel->rx_correlation = rx_correlation;
    return true;
}

/* The H of n_blocks blocks, from number `first` on. */
static void draw_h(const stbc_block_fading* channel, uint64_t first, size_t n_blocks, stbc_cf32* h)
{
    const size_t n_paths = channel->n_rx * channel->n_tx, n = n_blocks * n_paths;
    const double scatter = 1 / (1 + channel->k_factor);
    stbc_random_gaussian(&channel->fading, first * n_paths, n, (float)sqrt(scatter), h);
    stbc_correlate(h, n, 1, channel->n_tx, channel->tx_correlation);
    stbc_correlate(h, n, channel->n_tx, channel->n_rx, channel->rx_correlation);
    const float direct = (float)sqrt(1 - scatter);
    for (size_t i = 0; direct > 0 && i < n; i++)
        h[i] += direct;
}

/* Y = H X + N over n_blocks stretches of `len` samples, from sample `start` of this call on. */
static void run_tile(stbc_block_fading* channel, const stbc_cf32* const* tx, const stbc_cf32* h,
                     size_t start, size_t n_blocks, size_t len, stbc_cf32* const* rx)
{
    const size_t n = n_blocks * len, n_tx = channel->n_tx;
    const uint64_t position = channel->n_blocks * channel->block_len + start;
    for (size_t r = 0; r < channel->n_rx; r++) {
        stbc_cf32* y = rx[r] + start;
        if (channel->noise_rms > 0)
            stbc_random_gaussian(&channel->noise[r], position, n, channel->noise_rms, y);
        else
            memset(y, 0, n * sizeof *y);
        for (size_t t = 0; t < n_tx; t++) {
            channel->kernels->hold(h + r * n_tx + t, channel->n_rx * n_tx, n_blocks, len,
                                   channel->gain);
            channel->kernels->add_path(channel->gain, tx[t] + start, n, y);
        }
    }
}

void stbc_block_fading_run(stbc_block_fading* channel, const stbc_cf32* const* tx, size_t n_blocks,
                           stbc_cf32* const* rx, stbc_cf32* h)
{
    const size_t n_paths = channel->n_rx * channel->n_tx, len = channel->block_len;
    /* A tile holds several short blocks, or part of a long one. */
    const size_t blocks_per_tile = STBC_MAX(TILE / len, 1);
    for (size_t b = 0; b < n_blocks; b += blocks_per_tile) {
        const size_t count = STBC_MIN(blocks_per_tile, n_blocks - b);
        stbc_cf32* tile_h = h + b * n_paths;
        draw_h(channel, channel->n_blocks + b, count, tile_h);
        for (size_t i = 0; i < len; i += TILE)
            run_tile(channel, tx, tile_h, b * len + i, count, STBC_MIN(TILE, len - i), rx);
    }
    channel->n_blocks += n_blocks;
}
