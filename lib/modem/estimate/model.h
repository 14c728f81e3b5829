/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The channel of a packet over time and frequency, and what the estimators share.
 *
 * Each path, from a transmit to a receive antenna, is
 *     H(t, k) = sum_i sum_q c[q][i] sqrt(power_i) exp(-2 pi j k delay_i / N) shape_q(t),
 * with independent coefficients c of unit variance. The taps i are the delays at which the head
 * shows power. The shapes q span what fading of the packet's Doppler can do within its length; a
 * still channel has one. All paths share both.
 *
 *   model.c         lays the packet out, and holds what is known of what was sent
 *   motion.c        finds the Doppler from the pilots, and so the shapes
 *   delays.c        finds the taps
 *   fit.c           finds the coefficients, and the variance of H that remains
 *   disturbance.c   finds noise, interference and phase noise in the residual */
#ifndef STBC_MODEM_ESTIMATE_MODEL_H
#define STBC_MODEM_ESTIMATE_MODEL_H

#include "modem/estimate/grid_kernel.h"
#include "modem/frame.h"

#define STBC_MAX_TAPS 80
#define STBC_MAX_SHAPES 24
#define STBC_MAX_SHAPE_PAIRS (STBC_MAX_SHAPES * (STBC_MAX_SHAPES + 1) / 2)
#define STBC_MAX_UNKNOWNS 240 /* of a path: pairs of a tap and a shape */
#define STBC_SYMBOL_BLOCK 8   /* the symbols whose channel is held at a time */

typedef struct {
    const stbc_frame_format* format;
    const stbc_grid_kernels* kernels;
    const stbc_matrix_kernels* matrix;
    stbc_grid grid;
    int tone[STBC_MAX_WIDTH]; /* at each place of a line */

    /* Delays are counted in half samples, from a quarter of the prefix before the FFT window. */
    int n_delays;
    float* steering;                   /* complex lines [delay]: exp(-2 pi j k delay / N) */
    float *cosines, *cosines_by_place; /* [lag][width], the real part for a lag; and transposed */

    int n_taps, delay[STBC_MAX_TAPS];
    float amplitude[STBC_MAX_TAPS]; /* sqrt(power) */

    double doppler;     /* cycles per symbol */
    double clock_drift; /* as in stbc_frame; it has been taken out of y */
    int n_shapes;
    float* shapes; /* [symbol][STBC_MAX_SHAPES] */

    float* coefficients; /* [shape][path][re, im of each tap, in whole lines] */
    float* responses;    /* complex lines [shape][path]: the sums over the taps */

    float* work; /* of any one step, which divides it with stbc_claim() */
} stbc_model;

/* For packets of up to `max_symbols`. Release it even if this fails. */
bool stbc_model_init(stbc_model* model, const stbc_frame_format* format, int n_rx,
                     size_t max_symbols, stbc_error* error);
void stbc_model_release(stbc_model* model);

static inline int stbc_n_paths(const stbc_model* model)
{
    return model->grid.n_rx * model->grid.n_tx;
}

/* The floats of one symbol's channel. */
static inline int stbc_channel_size(const stbc_model* model)
{
    return 2 * stbc_n_paths(model) * model->grid.width;
}

/* The next `count` floats of a work space. */
static inline float* stbc_claim(float** work, size_t count)
{
    float* claimed = *work;
    *work += stbc_whole_lines((int)count);
    return claimed;
}

/* The channel h of `count` symbols from `first` on, for the given responses. */
static inline void stbc_model_channel(const stbc_model* model, const float* responses, int first,
                                      int count, float* h)
{
    model->matrix->multiply(stbc_rows(model->shapes + (size_t)first * STBC_MAX_SHAPES, count,
                                      model->n_shapes, STBC_MAX_SHAPES),
                            responses, stbc_channel_size(model), false, h);
}

/* Starts on a packet after its first pass: only its head and its pilots are known, and a symbol
 * that is far stronger than the head counts as hit by interference. Returns whether there is one.
 */
bool stbc_model_load(stbc_model* model, const stbc_frame* frame, int n_symbols);

/* The pilot at place u of a symbol and antenna, over what was sent. */
stbc_cf32 stbc_sounding(const stbc_model* model, int symbol, int r, int u);

/* Turns y of a symbol by `phase`, and each tone by `slope` times its frequency on top. */
void stbc_model_rotate(stbc_model* model, int symbol, stbc_cf32 phase, double slope);

/* Sets the grid's weights from what is unknown, the noise and the interference. */
void stbc_model_weigh(stbc_model* model);

/* The interference on a symbol, per antenna. */
float stbc_symbol_interference(const stbc_grid* grid, int symbol);

/* coverage [width]: how much a symbol tells of each tone of a path. */
void stbc_model_coverage(const stbc_model* model, int symbol, float* coverage);

/* The H and Y of a row for the decoder, with noise of unit variance; see whiten_row(). */
void stbc_model_row(const stbc_model* model, int symbol, int n_slots, stbc_cf32* y, stbc_cf32* h);

#endif
