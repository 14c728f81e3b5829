/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Independent CN(0, 1) processes with the Jakes spectrum, made by filtering white Gaussian noise.
 * They are sampled at knots, a fixed number per Doppler period, so the Doppler frequency only sets
 * how fast the knots go by. */
#ifndef STBC_CHANNEL_JAKES_H
#define STBC_CHANNEL_JAKES_H

#include "channel/random.h"

#define STBC_KNOTS_PER_PERIOD 16

typedef struct stbc_jakes stbc_jakes;

/* Unless NULL, `like` spares the design of the filter. Release it with stbc_free(). */
stbc_jakes* stbc_jakes_create(size_t n_processes, const stbc_jakes* like, stbc_error* error);

/* Starts the processes that `source` stands for. */
void stbc_jakes_start(stbc_jakes* jakes, const stbc_random* source);

/* The next knot [n_processes], valid until the next call. */
const stbc_cf32* stbc_jakes_next(stbc_jakes* jakes);

#endif
