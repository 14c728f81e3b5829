/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The frame of the comparison decoders: one codeword at a time, in double precision, straight from
 * Y = H X. They share nothing with the ML kernels, so that they can check them. */
#ifndef STBC_DECODE_SCALAR_H
#define STBC_DECODE_SCALAR_H

#include "decode/engine.h"

#define STBC_MAX_EQUATIONS (2 * STBC_MAX_RX * STBC_MAX_SLOTS)

/* y = sum_k x_k column[k] + noise over the reals, with x_k a coordinate of a unit-energy symbol. */
typedef struct {
    const stbc_code* code;
    stbc_stop* stop;
    int n_equations;
    double noise_var;
    bool new_channel; /* `column` or noise_var differs from the last codeword's */
    double y[STBC_MAX_EQUATIONS];
    double column[STBC_MAX_COORDINATES][STBC_MAX_EQUATIONS];
    stbc_cf32 h[STBC_MAX_RX * STBC_MAX_TX];

    /* What the priors add to the squared distance if a bit has this value: 0 for the likelier one,
     * and infinity for one that is ruled out. Metrics only ever add these, so none drowns. */
    bool has_priors;
    double bit_cost[STBC_MAX_BITS][2];

    /* A solver's answer: for each coordinate and level, the least squared distance found, with the
     * costs of the other coordinates if the solver knows how to use them. */
    double distance[STBC_MAX_COORDINATES][STBC_MAX_LEVELS];
    int decision[STBC_MAX_COORDINATES];
    double estimate[STBC_MAX_COORDINATES]; /* of a linear method */
} stbc_real_system;

/* Fills in `distance` and `decision`, and returns the hypotheses tried. */
typedef uint64_t stbc_solver(stbc_real_system* system);

void stbc_scalar_run(stbc_real_system* system, const stbc_plan* plan, stbc_chunk* chunk,
                     stbc_solver* solve);

/* The cost of the bits of a level of coordinate k, without bit `left_out`; -1 leaves none out. */
double stbc_level_cost(const stbc_real_system* system, int k, int level, int left_out);

static inline double stbc_dot(const double* a, const double* b, int n)
{
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

#endif
