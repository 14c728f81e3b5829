/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Timing for the benchmarks. */
#ifndef STBC_BENCH_MEASURE_H
#define STBC_BENCH_MEASURE_H

#include "support/trial.h"

typedef void action(void* context);

/* The shortest of as many runs as fit into `budget` seconds, and at least one. Other programs can
 * only make a run longer. */
double best_seconds(action* run, void* context, double budget);

/* Codewords a second into packed bytes, or into LLRs. `counts`, unless NULL, gets those of a run.
 */
double decoder_rate(const trial* t, const stbc_decoder_config* config, bool soft,
                    stbc_decoder_counts* counts);

/* Codewords a second of IT++, at the best of several start radii. */
double itpp_rate(const trial* t);

#endif
