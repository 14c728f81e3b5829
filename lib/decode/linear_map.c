/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "decode/linear_map.h"

#include <math.h>

#include "core/memory.h"

/* Weights this far below the largest are rounding left over from the code's definition. */
#define NEGLIGIBLE 3e-8

typedef struct {
    uint64_t half[STBC_MAP_MAX_COLUMNS / 64];
} pattern;

static pattern joined(pattern a, pattern b)
{
    return (pattern){{a.half[0] | b.half[0], a.half[1] | b.half[1]}};
}

static int weight_of(pattern p)
{
    return __builtin_popcountll(p.half[0]) + __builtin_popcountll(p.half[1]);
}

/* The row that adds the fewest columns to `columns`, the fullest of them; -1 if none is left. */
static int closest_row(const pattern* rows, int n_rows, pattern columns)
{
    int best = -1, best_cost = 0;
    for (int r = 0; r < n_rows; r++) {
        const int cost =
            STBC_MAP_MAX_COLUMNS * weight_of(joined(columns, rows[r])) - weight_of(rows[r]);
        if (weight_of(rows[r]) && (best < 0 || cost < best_cost)) {
            best = r;
            best_cost = cost;
        }
    }
    return best;
}

static void form_blocks(stbc_linear_map* map, const double* dense, pattern* rows, int n_rows,
                        int n_columns)
{
    stbc_map_term* term = map->terms;
    while (closest_row(rows, n_rows, (pattern){{0}}) >= 0) {
        stbc_map_block* block = &map->blocks[map->n_blocks++];
        pattern columns = {{0}};
        for (int i = 0; i < STBC_MAP_ROWS; i++) {
            const int r = closest_row(rows, n_rows, columns);
            block->row[i] = r < 0 ? n_rows : r;
            if (r >= 0) {
                columns = joined(columns, rows[r]);
                rows[r] = (pattern){{0}};
            }
        }
        for (int c = 0; c < n_columns; c++) {
            if (n_columns > STBC_MAP_DENSE && !(columns.half[c / 64] >> c % 64 & 1))
                continue;
            term->column = c;
            for (int i = 0; i < STBC_MAP_ROWS && block->row[i] < n_rows; i++)
                term->weight[i] = (float)dense[block->row[i] * n_columns + c];
            term++;
            block->n_terms++;
        }
    }
}

static bool rows_agree(const double* a, const double* b, int sign, int n, double tolerance)
{
    for (int c = 0; c < n; c++)
        if (fabs(a[c] - sign * b[c]) > tolerance)
            return false;
    return true;
}

/* Makes row r a copy if an earlier row allows it, and then empties its pattern. */
static void try_copy(stbc_linear_map* map, const double* dense, pattern* rows, int r, int n_columns,
                     double tolerance)
{
    for (int from = 0; from < r && weight_of(rows[r]); from++) {
        for (int sign = -1; sign <= 1 && weight_of(rows[from]); sign += 2) {
            if (rows_agree(dense + r * n_columns, dense + from * n_columns, sign, n_columns,
                           tolerance)) {
                map->copies[map->n_copies++] = (stbc_map_copy){from, r, sign < 0 ? INT32_MIN : 0};
                rows[r] = (pattern){{0}};
                return;
            }
        }
    }
}

bool stbc_linear_map_init(stbc_linear_map* map, const double* dense, int n_rows, int n_columns,
                          stbc_error* error)
{
    const size_t max_blocks = n_rows / STBC_MAP_ROWS + 1;
    map->n_blocks = map->n_copies = 0;
    map->copies = stbc_alloc(n_rows, sizeof *map->copies, error);
    map->blocks = stbc_alloc(max_blocks, sizeof *map->blocks, error);
    map->terms = stbc_alloc(max_blocks * n_columns, sizeof *map->terms, error);
    pattern* rows = stbc_alloc(n_rows, sizeof *rows, error);
    const bool ok = map->blocks && map->terms && map->copies && rows;
    if (ok) {
        double largest = 0;
        for (int e = 0; e < n_rows * n_columns; e++)
            largest = fmax(largest, fabs(dense[e]));
        for (int r = 0; r < n_rows; r++)
            for (int c = 0; c < n_columns; c++)
                if (fabs(dense[r * n_columns + c]) > NEGLIGIBLE * largest)
                    rows[r].half[c / 64] |= 1ull << c % 64;
        for (int r = 0; r < n_rows; r++)
            try_copy(map, dense, rows, r, n_columns, NEGLIGIBLE * largest);
        form_blocks(map, dense, rows, n_rows, n_columns);
    }
    stbc_free(rows);
    return ok;
}

void stbc_linear_map_release(stbc_linear_map* map)
{
    stbc_free(map->blocks);
    stbc_free(map->terms);
    stbc_free(map->copies);
}
