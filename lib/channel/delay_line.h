/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The recent input of all transmit antennas, to be read at any delay on the receiver's clock.
 * Between samples, a Farrow filter gives the signal as a polynomial in time. The polynomials are
 * computed once per antenna, and serve all of its paths. */
#ifndef STBC_CHANNEL_DELAY_LINE_H
#define STBC_CHANNEL_DELAY_LINE_H

#include <stbc/mimo_channel.h>

#include "channel/mimo_kernels.h"

/* A time counts 2^-32 of an input sample. */
#define STBC_ONE_SAMPLE ((int64_t)1 << 32)
#define STBC_MAX_PUSH (2 * (size_t)STBC_TILE)

typedef struct stbc_delay_line stbc_delay_line;

/* Unless NULL, `like` spares the design of the filter. Release it with stbc_free(). */
stbc_delay_line* stbc_delay_line_create(int n_tx, const stbc_mimo_kernels* kernels,
                                        const stbc_delay_line* like, stbc_error* error);

/* Sets the time between output samples, and says whether any delay will be a fraction. */
void stbc_delay_line_set_clock(stbc_delay_line* line, int64_t step, bool fractions);

/* Appends up to STBC_MAX_PUSH samples per antenna, or silence for tx = NULL, through the mixers.
 * It may be called only while stbc_delay_line_ready() gives 0. */
void stbc_delay_line_push(stbc_delay_line* line, const stbc_mixer* mixers,
                          const stbc_cf32* const* tx, size_t first, size_t n);

/* The output samples that can be read; when `flushing`, with silence after the input. */
size_t stbc_delay_line_ready(const stbc_delay_line* line, bool flushing);

/* The input samples that n > 0 more output samples need. */
size_t stbc_delay_line_needed(const stbc_delay_line* line, size_t n);

/* As stbc_mimo_channel_outputs_before(). */
uint64_t stbc_delay_line_outputs_before(const stbc_delay_line* line, int64_t ahead);

/* Chooses the antenna, the number of samples (up to STBC_TILE) and the range of delays for the
 * reads that follow. */
void stbc_delay_line_select(stbc_delay_line* line, int antenna, size_t n, int64_t shortest,
                            int64_t longest);

/* The next output samples, valid until the next read and not to be written to. */
stbc_planes stbc_delay_line_read(stbc_delay_line* line, int64_t delay);

void stbc_delay_line_advance(stbc_delay_line* line, size_t n);

#endif
