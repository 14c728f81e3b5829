/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A recipe for all minors of a matrix, each expanded along its last row into smaller ones.
 *
 * By Cauchy-Binet, the squared magnitudes of the k by k minors of D add up to e_k, the k-th
 * elementary symmetric function of the eigenvalues of D D^H. So det(I + s D D^H) = 1 + sum_k e_k
 * s^k, the rank is the last k with e_k > 0, and that e_k is the product distance. Sums of squares
 * cancel nothing. */
#ifndef STBC_STUDY_ANALYSIS_MINORS_H
#define STBC_STUDY_ANALYSIS_MINORS_H

#include <stbc/error.h>

#define STBC_MAX_ORDER 8

typedef struct {
    uint16_t entry, minor;
} stbc_minor_term;

/* Minors are numbered by rising order; those of order 1 are the entries, row by row. */
typedef struct {
    int order; /* the highest */
    int first[STBC_MAX_ORDER +
              2]; /* the number of the first minor of each order, and then their count */
    int n_terms;
    stbc_minor_term* terms; /* k for each minor of order k > 1, with alternating signs */
} stbc_minors;

/* Up to `order`. Release it even if this fails. */
bool stbc_minors_init(stbc_minors* minors, int n_rows, int n_columns, int order, stbc_error* error);
void stbc_minors_release(stbc_minors* minors);

static inline int stbc_minors_count(const stbc_minors* minors)
{
    return minors->first[minors->order + 1];
}

/* The rank of the matrix that `values` starts with, which has room for all minors. `product` gets
 * the product distance. A singular value below about 2e-6 of the largest counts as zero. */
int stbc_minors_rank(const stbc_minors* minors, stbc_cf64* values, double* product);

#endif
