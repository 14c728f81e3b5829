/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "harness.h"
#include "modem/estimate/grid_kernel.h"

CHECK(multiply)
{
    FOR_EACH_CASE (n_rows, 17) {
        const int m = (int)n_rows, k = 1 + random_below(20),
                  width = STBC_LINE * (1 + random_below(3));
        const float *a = random_floats(n_rows * k), *b = random_floats((size_t)k * width);
        const bool add = random_below(2);
        float* c = add ? random_floats(n_rows * width) : output_array(n_rows * width, sizeof *c);
        KERNEL(stbc_matrix_kernel, multiply)
        (m % 3 ? stbc_rows(a, m, k, k) : stbc_transposed(stbc_rows(a, k, m, m)), b, width, add, c);
        EXPECT_NEAR(c, n_rows * width, 1e-5);
    }
}

CHECK(invert)
{
    FOR_EACH_CASE (size, 49) {
        const int n = (int)size, width = stbc_whole_lines(n);
        const float* root = random_floats(size * size);
        float *a = random_floats(size * width), *inverse = random_floats(size * width);
        for (int i = 0; i < n; i++) {
            for (int j = 0; j < n; j++) {
                a[i * width + j] = (float)(i == j);
                for (int k = 0; k < n; k++)
                    a[i * width + j] += root[i * n + k] * root[j * n + k];
                inverse[i * width + j] = a[i * width + j];
            }
        }
        const float log_determinant = KERNEL(stbc_matrix_kernel, invert)(inverse, n);
        float worst = 0;
        for (int i = 0; i < n * n; i++) {
            float entry = (float)-(i / n == i % n);
            for (int k = 0; k < n; k++)
                entry += a[i / n * width + k] * inverse[k * width + i % n];
            worst = fmaxf(worst, fabsf(entry));
        }
        EXPECT(worst < 1e-4f);
        EXPECT_NEAR(&log_determinant, 1, 1e-3);
    }
}

#define N_SYMBOLS 4

static float* random_sizes(size_t n)
{
    float* x = random_floats(n);
    for (size_t i = 0; i < n; i++)
        x[i] = fmaxf(x[i], 0);
    return x;
}

/* The covariances have diagonals of 1 and small entries beside them, so that they are positive. */
static stbc_grid random_grid(int n_rx, int n_tx, int scale)
{
    stbc_grid grid = {n_rx,       n_tx,       N_SYMBOLS,     stbc_whole_lines(52 * scale),
                      48 * scale, 52 * scale, .doubt = 0.1f, .noise = 0.7f};
    const size_t width = grid.width, line = N_SYMBOLS * width, size = (size_t)n_rx * n_rx;
    grid.y = random_floats(2 * line * n_rx);
    grid.x = random_floats(2 * line * n_tx);
    grid.unknown = random_sizes(line);
    grid.gain = random_sizes(line);
    grid.error = random_sizes(line);
    grid.weight = random_sizes(line);
    grid.tone_interference = random_floats(size * width);
    grid.symbol_interference = random_floats(size * N_SYMBOLS);
    for (size_t i = 0; i < size * width; i++)
        grid.tone_interference[i] =
            (float)(i % 2) * (i / width % (n_rx + 1) ? grid.tone_interference[i] / 16 : 1);
    for (size_t i = 0; i < size * N_SYMBOLS; i++)
        grid.symbol_interference[i] = i % size % (n_rx + 1) ? grid.symbol_interference[i] / 16 : 1;
    return grid;
}

static void check_residual(const stbc_grid* grid, const float* h)
{
    const int size = grid->n_rx * grid->n_rx;
    stbc_residual* residual = output_array(1, sizeof *residual);
    stbc_tone_tally* tones = (stbc_tone_tally*)random_floats(sizeof *tones / sizeof(float));
    KERNEL(stbc_grid_kernel, find_residual)(grid, 3, h, 1.5f, residual);
    KERNEL(stbc_grid_kernel, tally_tones)(grid, 3, residual, 1.5f, tones);
    const float sums[] = {residual->tally.weight,  residual->tally.spread / 100,
                          residual->known_excess,  residual->known_weight,
                          residual->per_doubt,     crealf(residual->match),
                          cimagf(residual->match), residual->energy / 10};
    EXPECT_NEAR(sums, STBC_COUNT(sums), 2e-3);
    EXPECT_NEAR(residual->tally.excess, size, 1e-3);
    EXPECT_NEAR(grid->gain, (size_t)N_SYMBOLS * grid->width, 1e-5);
    EXPECT_NEAR(tones->weight, grid->width, 1e-5);
    EXPECT_NEAR(tones->spread, grid->width, 1e-3);
    EXPECT_NEAR(tones->excess[0], (size_t)size * STBC_MAX_WIDTH, 1e-4);
}

CHECK(grid)
{
    static const int cases[][4] = {{2, 2, 2, 1}, {2, 4, 4, 1}, {1, 1, 1, 2},
                                   {2, 3, 3, 4}, {8, 4, 4, 1}, {3, 2, 1, 4}};
    for (int c = 0; c < STBC_COUNT(cases); c++) {
        const int n_rx = cases[c][0], n_tx = cases[c][1], n_slots = cases[c][2];
        FOR_EACH_LEVEL ("%d by %d, %d slots", n_tx, n_rx, n_slots) {
            const stbc_grid grid = random_grid(n_rx, n_tx, cases[c][3]);
            const size_t n = grid.n_data, width = grid.width, h_size = 2 * width * n_rx * n_tx;
            const int first = N_SYMBOLS - n_slots;
            float* h = random_floats(h_size);
            const stbc_cf32* codewords = random_samples(n * n_tx * n_slots);
            KERNEL(stbc_grid_kernel, set_row)(&grid, first, n_slots, codewords, random_sizes(n));
            EXPECT_SAME(grid.x, 2 * width * N_SYMBOLS * n_tx);
            EXPECT_SAME(grid.unknown, width * N_SYMBOLS);

            stbc_cf32 *y = output_array(n * n_rx * n_slots, sizeof *y),
                      *white = output_array(n * n_rx * n_tx, sizeof *white);
            KERNEL(stbc_grid_kernel, whiten_row)(&grid, first, n_slots, h, y, white);
            EXPECT_NEAR((float*)y, 2 * n * n_rx * n_slots, 1e-5);
            EXPECT_NEAR((float*)white, 2 * n * n_rx * n_tx, 1e-5);

            check_residual(&grid, h);
            KERNEL(stbc_grid_kernel, correlate)(&grid, 3, c % 2, h);
            EXPECT_NEAR(h, h_size, 1e-5);
        }
    }
}
