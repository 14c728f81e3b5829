/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "harness.h"
#include "study/analysis/distance_kernel.h"

/* Parts of -1, 0 and 1. Minors are then exact, and those of small matrices often vanish. */
static float* small_integers(size_t n)
{
    float* x = output_array(n, sizeof *x);
    for (size_t i = 0; i < n; i++)
        x[i] = (float)(random_below(3) - 1);
    return x;
}

static stbc_distance_plan random_plan(const stbc_minors* minors, int n_entries, int n_columns)
{
    const int height = 2 * n_entries + 1,
              n_blocks = (n_columns + STBC_COLUMN_BLOCK - 1) / STBC_COLUMN_BLOCK;
    float* columns = small_integers(n_blocks * height * STBC_COLUMN_BLOCK);
    for (int b = 1; b <= n_blocks; b++)
        for (int i = 1; i <= STBC_COLUMN_BLOCK; i++)
            columns[b * height * STBC_COLUMN_BLOCK - i] = 2 + random_float(); /* the weights */

    stbc_distance_plan plan = {.minors = minors, .n_entries = n_entries, .columns = columns};
    plan.n_rx = 1 + random_below(random_below(2) ? 2 : STBC_MAX_RX);
    plan.n_grid = random_below(2) ? STBC_MAX_GRID : random_below(STBC_MAX_GRID);
    for (int g = 0; g < plan.n_grid; g++)
        plan.grid[g] = ldexpf(1, g - STBC_MAX_GRID / 2);
    return plan;
}

static void measure(const stbc_minors* minors, int n_entries, int n_columns)
{
    const stbc_distance_plan plan = random_plan(minors, n_entries, n_columns);
    stbc_distance_row row = {.matrix = small_integers(2 * n_entries), .end = n_columns};
    row.first = random_below(2);
    row.threshold = random_below(8) ? ldexpf(0.7f, random_below(4 * minors->order + 2)) : INFINITY;
    row.close = output_array(n_columns, sizeof *row.close);
    row.work = output_array(stbc_minors_count(minors), sizeof(float[2 * STBC_COLUMN_BLOCK]));
    KERNEL(stbc_distance_kernel, measure)(&plan, &row);

    EXPECT_SAME(&row.n_close, 1);
    EXPECT_SAME(row.close, row.n_close);
    for (int g = 0; g < plan.n_grid; g++) { /* the sums span many decades */
        const float log_of_sum = (float)log(row.sum[g] + 1e-40);
        EXPECT_NEAR(&log_of_sum, 1, 3e-5);
    }
}

/* The kernel has code of its own for 2 by 2 and 4 by 4 at full order. */
CHECK(measure)
{
    static const struct {
        int n_tx, n_slots, order;
    } shapes[] = {{2, 2, 2}, {4, 4, 4}, {1, 1, 1}, {2, 2, 1}, {2, 8, 2}, {3, 3, 3}, {4, 4, 2}};
    for (int s = 0; s < STBC_COUNT(shapes); s++) {
        const int n_tx = shapes[s].n_tx, n_slots = shapes[s].n_slots;
        stbc_minors minors;
        EXPECT(stbc_minors_init(&minors, n_tx, n_slots, shapes[s].order, NULL));
        FOR_EACH_LENGTH (n, 65)
            FOR_EACH_LEVEL ("%d by %d, order %d, %zu columns", n_tx, n_slots, minors.order, n)
                measure(&minors, n_tx * n_slots, (int)n);
        stbc_minors_release(&minors);
    }
}
