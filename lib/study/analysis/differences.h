/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The difference vectors of a code, in steps between levels: all of them, or all up to some energy.
 * Each is the sum of a row, which has the first half of the coordinates, and a column. */
#ifndef STBC_STUDY_ANALYSIS_DIFFERENCES_H
#define STBC_STUDY_ANALYSIS_DIFFERENCES_H

#include "code/code.h"

#define STBC_MAX_HALF_ENERGY (STBC_MAX_SYMBOLS * (STBC_MAX_LEVELS - 1) * (STBC_MAX_LEVELS - 1))

typedef struct {
    int8_t step[STBC_MAX_SYMBOLS];
    int energy;
    float weight; /* the share of the codewords from which this difference leads to another */
} stbc_half_difference;

typedef struct {
    int row_size, half; /* coordinates of a row and of a column, which may have one more */
    int max_energy;     /* of a row and a column together */
    double total;       /* nonzero vectors that the code has */
    uint64_t count;     /* and that are within max_energy */

    /* Rows and columns come from one list, by rising energy, which starts with zero. Of a row and
     * its negative only one is needed, since the negative of a vector has the same distances. */
    stbc_half_difference* list;
    int n_up_to[2 * STBC_MAX_HALF_ENERGY + 1]; /* the entries with at most that energy */
} stbc_differences;

/* No more than max_count vectors, yet at least those of energy 1. Release it even if this fails. */
bool stbc_differences_init(stbc_differences* d, int n_symbols, int qam, double max_count,
                           stbc_error* error);
void stbc_differences_release(stbc_differences* d);

/* How many rows an entry stands for: 1 for zero, else 2, or 0 if it is no row of its own. */
int stbc_row_multiplicity(const stbc_differences* d, const stbc_half_difference* row);

#endif
