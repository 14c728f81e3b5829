/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A fixed sparse matrix, stored so that a kernel applies it with independent multiply-adds: rows
 * of similar pattern form a block, which reads each of its columns once. A row that equals another
 * but for its sign is copied. */
#ifndef STBC_DECODE_LINEAR_MAP_H
#define STBC_DECODE_LINEAR_MAP_H

#include <stbc/error.h>

#define STBC_MAP_ROWS 8
#define STBC_MAP_MAX_COLUMNS 128
#define STBC_MAP_DENSE 8 /* with no more columns, a block has a term for each */

typedef struct {
    int column;
    float weight[STBC_MAP_ROWS];
} stbc_map_term;

typedef struct {
    int n_terms;
    int row[STBC_MAP_ROWS]; /* unused places name the row past the last */
} stbc_map_block;

typedef struct {
    int from, to;
    int32_t sign_bit; /* set if the copy is negated */
} stbc_map_copy;

typedef struct {
    int n_blocks, n_copies;
    stbc_map_block* blocks;
    stbc_map_term* terms; /* of all blocks, in order */
    stbc_map_copy* copies;
} stbc_linear_map;

/* From dense [n_rows][n_columns]. Rows of zeros are left out, so applying the map never writes
 * them; it may write row n_rows. */
bool stbc_linear_map_init(stbc_linear_map* map, const double* dense, int n_rows, int n_columns,
                          stbc_error* error);
void stbc_linear_map_release(stbc_linear_map* map);

#endif
