/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "study/analysis/minors.h"

#include <complex.h>

#include "core/memory.h"

/* Above what rounding the matrices to single precision leaves of a zero eigenvalue. */
#define ZERO_EIGENVALUE 4e-12

/* The sets of some size among n things, as bit masks in rising order. */
typedef struct {
    int count;
    uint8_t sets[70];
} subsets;

static subsets list_subsets(int n, int size, int* place)
{
    subsets list = {0};
    for (int set = 0; set < 1 << n; set++) {
        if (__builtin_popcount(set) == size) {
            place[set] = list.count;
            list.sets[list.count++] = (uint8_t)set;
        }
    }
    return list;
}

bool stbc_minors_init(stbc_minors* minors, int n_rows, int n_columns, int order, stbc_error* error)
{
    int row_place[256] = {0}, column_place[256] = {0};
    subsets rows[STBC_MAX_ORDER + 1], columns[STBC_MAX_ORDER + 1];
    *minors = (stbc_minors){.order = order};
    for (int k = 1; k <= order; k++) {
        rows[k] = list_subsets(n_rows, k, row_place);
        columns[k] = list_subsets(n_columns, k, column_place);
        minors->first[k + 1] = minors->first[k] + rows[k].count * columns[k].count;
        minors->n_terms += k > 1 ? k * rows[k].count * columns[k].count : 0;
    }
    stbc_minor_term* term = minors->terms = stbc_alloc(minors->n_terms, sizeof *term, error);

    for (int k = 2; term && k <= order; k++) {
        for (int m = 0; m < rows[k].count * columns[k].count; m++) {
            const unsigned row_set = rows[k].sets[m / columns[k].count],
                           column_set = columns[k].sets[m % columns[k].count];
            const int row = 31 - __builtin_clz(row_set);
            const int smaller =
                minors->first[k - 1] + row_place[row_set ^ 1u << row] * columns[k - 1].count;
            for (unsigned left = column_set; left; left &= left - 1)
                *term++ = (stbc_minor_term){row * n_columns + __builtin_ctz(left),
                                            smaller + column_place[column_set ^ (left & -left)]};
        }
    }
    return minors->terms != NULL;
}

void stbc_minors_release(stbc_minors* minors) { stbc_free(minors->terms); }

int stbc_minors_rank(const stbc_minors* minors, stbc_cf64* values, double* product)
{
    const stbc_minor_term* term = minors->terms;
    double e[STBC_MAX_ORDER + 1] = {1};
    int rank = 0;
    for (int k = 1; k <= minors->order; k++) {
        for (int m = minors->first[k]; m < minors->first[k + 1]; m++) {
            stbc_cf64 sum = k > 1 ? 0 : values[m];
            for (int i = 0; k > 1 && i < k; i++, term++)
                sum = values[term->entry] * values[term->minor] - sum;
            values[m] = sum;
            e[k] += creal(sum) * creal(sum) + cimag(sum) * cimag(sum);
        }
        if (!(e[k] > ZERO_EIGENVALUE * e[k - 1] * e[1]))
            break;
        rank = k;
    }
    *product = e[rank];
    return rank;
}
