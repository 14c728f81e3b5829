/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A packet as a grid of symbols and tones, and the work on one symbol of it at a time.
 *
 * A line of the grid has `width` places: the data tones, then the pilots, then zeros. A complex
 * line is a line of real parts and a line of imaginary parts. The channel of a symbol is complex
 * lines [n_rx][n_tx]. A covariance between the antennas is n_rx^2 reals: the variances on the
 * diagonal, Re E[e_r conj(e_s)] above it and Im at s, r. */
#ifndef STBC_MODEM_ESTIMATE_GRID_KERNEL_H
#define STBC_MODEM_ESTIMATE_GRID_KERNEL_H

#include <stbc/packet.h>

#include "modem/estimate/matrix_kernel.h"

#define STBC_MAX_WIDTH 208
#define STBC_MAX_COVARIANCE (STBC_MAX_RX * STBC_MAX_RX)

typedef struct {
    int n_rx, n_tx, n_symbols;
    int width, n_data, n_tones;

    float* y; /* complex lines [symbol][n_rx] */

    /* What was sent, as far as it is known: its mean as complex lines [symbol][n_tx], and lines
     * [symbol] of the power of the rest, from 1 for an unknown codeword to 0 for a pilot. */
    float *x, *unknown;
    float doubt; /* adds to `unknown` where that is not 0: soft symbols may be too sure */

    /* Lines [symbol]: the mean power of the paths, the variance of their estimates, and the weight
     * of y in the next estimate. */
    float *gain, *error, *weight;

    /* What else the antennas receive: white noise, and two covariances that add to it. */
    float noise;
    float* tone_interference;   /* lines [n_rx^2] */
    float* symbol_interference; /* [symbol][n_rx^2] */
} stbc_grid;

/* Line `index` of the `count` that each symbol has. */
static inline float* stbc_line(const stbc_grid* grid, float* lines, int symbol, int count,
                               int index)
{
    return lines + ((size_t)symbol * count + index) * grid->width;
}

/* Weighted sums of d, by which a residual's covariance exceeds what it is expected to be. */
typedef struct {
    float weight;                      /* sum of w */
    float excess[STBC_MAX_COVARIANCE]; /* sum of w d */
    float spread;                      /* sum of (w trace d)^2 */
} stbc_tally;

/* The same for each tone. */
typedef struct {
    float weight[STBC_MAX_WIDTH], spread[STBC_MAX_WIDTH];
    float excess[STBC_MAX_COVARIANCE][STBC_MAX_WIDTH];
} stbc_tone_tally;

/* What the residual y - H x of a symbol shows. */
typedef struct {
    float excess[STBC_MAX_COVARIANCE][STBC_MAX_WIDTH]; /* over all but the interference */
    float variance[STBC_MAX_WIDTH]; /* expected of it, per antenna, without interference */
    stbc_tally tally;               /* over the tones, less their interference */

    /* Of the tally's trace: its part from known symbols on quiet tones and its weight there, and
     * what a doubt of 1 would explain of the rest. */
    float known_excess, known_weight, per_doubt;

    /* The weighted sums of conj(H x) y, whose phase is the symbol's, and of |H x|^2. */
    stbc_cf32 match;
    float energy;
} stbc_residual;

typedef struct {
    /* Sets x and `unknown` on the data tones of a row, from its mean codewords [n_data][n_tx][T]
     * and their variances. */
    void (*set_row)(const stbc_grid* grid, int symbol, int n_slots, const stbc_cf32* codewords,
                    const float* variance);

    /* Replaces the channel h of a symbol by weight (y - H x) conj(x), or without `received` by the
     * same for y = 0. */
    void (*correlate)(const stbc_grid* grid, int symbol, bool received, float* h);

    /* Fills in `residual`, and the symbol's line of `gain`. Tallies weigh a tone by the inverse
     * square of its variance plus `typical`, so that a few pilots cannot outweigh all the data. */
    void (*find_residual)(const stbc_grid* grid, int symbol, const float* h, float typical,
                          stbc_residual* residual);

    /* Adds that residual, less the symbol's interference, to the tallies of the tones. */
    void (*tally_tones)(const stbc_grid* grid, int symbol, const stbc_residual* residual,
                        float typical, stbc_tone_tally* tally);

    /* Writes Y [n_data][n_rx][T] and H [n_data][n_rx][n_tx] of a row, both multiplied by what makes
     * its noise, interference and estimation error white and of unit variance. */
    void (*whiten_row)(const stbc_grid* grid, int symbol, int n_slots, const float* h,
                       stbc_cf32* white_y, stbc_cf32* white_h);
} stbc_grid_kernels;

STBC_DECLARE_KERNELS(stbc_grid_kernels, stbc_grid_kernel);

#endif
