/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Timing for the benchmarks. */
#ifndef STBC_BENCH_MEASURE_H
#define STBC_BENCH_MEASURE_H

#include "library.h"
#include "support/trial.h"

typedef void action(void* context);

/* The shortest of as many runs as fit into `budget` seconds, and at least one. Other programs can
 * only make a run longer. */
double best_seconds(action* run, void* context, double budget);

/* Codewords a second into packed bytes, or into LLRs. `counts`, unless NULL, gets those of a run.
 */
double decoder_rate(const trial* t, const stbc_decoder_config* config, bool soft,
                    stbc_decoder_counts* counts);

/* A decoder of the trial's built-in code, with the default settings but for these. */
typedef struct {
    const library* library;
    const trial* trial;
    stbc_simd simd;
    stbc_method method;
    bool soft;
    const float* priors; /* or NULL; only for this build */
} entrant;

/* Writes the codewords a second of n entrants to `rates`. They take turns for `budget` seconds, so
 * that all meet the same machine, and the best run of each counts. */
void race(const entrant* entrants, int n, double budget, double* rates);

/* The SIMD levels of this CPU but the plain one, best first. */
#define FOR_EACH_VECTOR_LEVEL(level)                                                               \
    for (stbc_simd level = STBC_SIMD_AVX512; (level) > STBC_SIMD_PLAIN; (level)--)                 \
        if (stbc_simd_supported(level))

/* The head of a table with these columns, and then one for each such level. */
void print_head(const char* columns);

/* Codewords a second of IT++, at the best of several start radii. */
double itpp_rate(const trial* t);

#endif
