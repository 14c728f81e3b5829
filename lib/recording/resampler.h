/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Brings a recording down to the modem's sample rate, with liquid-dsp. Output sample k is the
 * signal at input sample k ratio, to within half an input sample. */
#ifndef STBC_RECORDING_RESAMPLER_H
#define STBC_RECORDING_RESAMPLER_H

#include <stbc/error.h>

typedef struct stbc_resampler stbc_resampler;

/* `ratio` is the input's rate over the output's. */
stbc_resampler* stbc_resampler_create(int n_streams, double ratio, stbc_error* error);
void stbc_resampler_destroy(stbc_resampler* resampler);

/* Where up to STBC_DATATYPE_CHUNK samples of each stream go, once all output has been taken. */
stbc_cf32* const* stbc_resampler_input(stbc_resampler* resampler);

/* Filters n of them. After the last, pushing with `ended` gives what is still in the filter. */
void stbc_resampler_push(stbc_resampler* resampler, size_t n, bool ended);

/* Moves up to `capacity` samples to each stream, from `start` on, and returns their number. */
size_t stbc_resampler_take(stbc_resampler* resampler, stbc_cf32* const* streams, size_t start,
                           size_t capacity);

#endif
