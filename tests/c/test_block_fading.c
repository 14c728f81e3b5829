/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The block-fading channel, against Y = H X + N in double precision and against theory. */
#include <complex.h>
#include <stdlib.h>

#include "channel/random.h"
#include "core/memory.h"
#include "unit.h"

#define GUARD 7.0f /* follows every output, to catch writes past the end */

typedef struct {
    int n_tx, n_rx, len, n_blocks;
} shape;

/* tx [n_tx][n], rx [n_rx][n + 1] and h [n_blocks][n_rx][n_tx], for n samples per antenna. */
typedef struct {
    size_t n, n_gains;
    stbc_cf32 *tx, *rx, *h;
} trace;

static const shape shapes[] = {{1, 1, 1, 700}, {2, 2, 2, 333}, {4, 2, 4, 201}, {3, 5, 3, 97},
                               {8, 8, 7, 41},  {2, 1, 256, 3}, {2, 3, 601, 4}};

/* Sends fixed random samples through a new channel, `step` blocks to a call. */
static trace run(shape s, double snr_db, uint64_t seed, int step)
{
    trace t = {.n = (size_t)s.len * s.n_blocks, .n_gains = (size_t)s.n_blocks * s.n_rx * s.n_tx};
    t.tx = stbc_alloc(s.n_tx * t.n + s.n_rx * (t.n + 1) + t.n_gains + 1, sizeof *t.tx, NULL);
    t.rx = t.tx + s.n_tx * t.n;
    t.h = t.rx + s.n_rx * (t.n + 1);
    for (stbc_cf32* p = t.rx; p <= t.h + t.n_gains; p++)
        *p = GUARD;
    stbc_random source;
    stbc_random_init(&source, 99, STBC_SIMD_PLAIN, NULL);
    stbc_random_gaussian(&source, 0, s.n_tx * t.n, 1, t.tx);

    stbc_block_fading* channel =
        stbc_block_fading_create(s.n_tx, s.n_rx, s.len, snr_db, seed, NULL);
    assert_non_null(channel);
    for (int b = 0; b < s.n_blocks; b += step) {
        const stbc_cf32* tx[STBC_MAX_TX];
        stbc_cf32* rx[STBC_MAX_RX];
        for (int i = 0; i < s.n_tx; i++)
            tx[i] = t.tx + i * t.n + b * s.len;
        for (int r = 0; r < s.n_rx; r++)
            rx[r] = t.rx + r * (t.n + 1) + b * s.len;
        stbc_block_fading_run(channel, tx, STBC_MIN(step, s.n_blocks - b), rx,
                              t.h + b * s.n_rx * s.n_tx);
    }
    stbc_block_fading_destroy(channel);
    for (int r = 0; r < s.n_rx; r++)
        assert_true(t.rx[r * (t.n + 1) + t.n] == GUARD);
    assert_true(t.h[t.n_gains] == GUARD);
    return t;
}

/* Y - H X at sample i of antenna r. */
static double complex noise(shape s, const trace* t, int r, size_t i)
{
    double complex rest = t->rx[r * (t->n + 1) + i];
    for (int k = 0; k < s.n_tx; k++)
        rest -= (double complex)t->h[(i / s.len * s.n_rx + r) * s.n_tx + k] * t->tx[k * t->n + i];
    return rest;
}

/* Frees `other`. */
static bool same_output(const trace* t, trace other)
{
    const size_t bytes = (t->h + t->n_gains - t->rx) * sizeof *t->rx;
    const bool same = memcmp((const char*)t->rx, (const char*)other.rx, bytes) == 0;
    stbc_free(other.tx);
    return same;
}

TEST(without_noise_y_is_h_x)
{
    for (int k = 0; k < STBC_COUNT(shapes); k++) {
        const trace t = run(shapes[k], INFINITY, 1, 1000);
        for (int r = 0; r < shapes[k].n_rx; r++)
            for (size_t i = 0; i < t.n; i++)
                assert_near(cabs(noise(shapes[k], &t, r, i)), 0, 3e-6);
        stbc_free(t.tx);
    }
}

TEST(output_depends_on_the_seed_and_not_on_calls_or_simd_level)
{
    for (int k = 0; k < STBC_COUNT(shapes); k++) {
        setenv("STBC_SIMD", "plain", 1);
        const trace t = run(shapes[k], 10, 1, 1000);
        for (stbc_simd level = STBC_SIMD_PLAIN; stbc_simd_supported(level); level++) {
            setenv("STBC_SIMD", stbc_simd_name(level), 1);
            assert_true(same_output(&t, run(shapes[k], 10, 1, 1000)));
            assert_true(same_output(&t, run(shapes[k], 10, 1, 1)));
            assert_true(same_output(&t, run(shapes[k], 10, 1, 37)));
        }
        assert_false(same_output(&t, run(shapes[k], 10, 2, 1000)));
        assert_false(same_output(&t, run(shapes[k], 10, 1 + (1ull << 32), 1000)));
        stbc_free(t.tx);
    }
    unsetenv("STBC_SIMD");
}

/* The gains and the scaled noise of two blocks in a row have the identity as their covariance. */
TEST(gains_and_noise_are_white_with_the_right_power)
{
    enum { N = 20000, PER_BLOCK = 8, SIZE = 2 * PER_BLOCK };
    const shape s = {2, 2, 2, 2 * N};
    const double snr_db = 13;
    const trace t = run(s, snr_db, 5, 1000);
    double complex covariance[SIZE][SIZE] = {{0}};
    for (int i = 0; i < N; i++) {
        double complex v[SIZE];
        for (int k = 0; k < SIZE; k++) {
            const int b = 2 * i + k / PER_BLOCK, e = k % PER_BLOCK;
            v[k] = e < 4 ? t.h[4 * b + e]
                         : noise(s, &t, e / 2 % 2, 2 * b + e % 2) * pow(10, snr_db / 20);
        }
        for (int k = 0; k < SIZE * SIZE; k++)
            covariance[k / SIZE][k % SIZE] += v[k / SIZE] * conj(v[k % SIZE]) / N;
    }
    for (int k = 0; k < SIZE; k++)
        for (int l = 0; l < SIZE; l++)
            assert_near(cabs(covariance[k][l] - (k == l)), 0, 4 / sqrt(N));
    stbc_free(t.tx);
}

TEST(a_new_snr_scales_the_same_noise_and_a_bad_one_changes_nothing)
{
    const stbc_cf32 silence = 0, *tx = &silence;
    stbc_cf32 y[2], h[2];
    for (int i = 0; i < 2; i++) {
        stbc_cf32* rx = &y[i];
        stbc_block_fading* channel = stbc_block_fading_create(1, 1, 1, 0, 3, NULL);
        stbc_block_fading_run(channel, &tx, 1, &rx, &h[i]);
        assert_int_equal(stbc_block_fading_set_snr(channel, 20 * i, NULL), STBC_OK);
        assert_int_equal(stbc_block_fading_set_snr(channel, NAN, NULL), STBC_ERROR_ARGUMENT);
        stbc_block_fading_run(channel, &tx, 1, &rx, &h[i]);
        stbc_block_fading_destroy(channel);
    }
    assert_true(h[0] == h[1]);
    assert_near(cabs(y[0] / y[1] - 10), 0, 1e-5);
}

TEST(bad_arguments_are_named)
{
    stbc_error error;
    assert_null(stbc_block_fading_create(0, 2, 2, 10, 1, &error));
    assert_error_says(error, "n_tx must be from 1 to 8");
    assert_null(stbc_block_fading_create(2, 9, 2, 10, 1, &error));
    assert_error_says(error, "n_rx must be from 1 to 8");
    assert_null(stbc_block_fading_create(2, 2, 0, 10, 1, &error));
    assert_error_says(error, "block_len");
    assert_null(stbc_block_fading_create(2, 2, 2, -INFINITY, 1, &error));
    assert_error_says(error, "snr_db");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(without_noise_y_is_h_x),
        cmocka_unit_test(output_depends_on_the_seed_and_not_on_calls_or_simd_level),
        cmocka_unit_test(gains_and_noise_are_white_with_the_right_power),
        cmocka_unit_test(a_new_snr_scales_the_same_noise_and_a_bad_one_changes_nothing),
        cmocka_unit_test(bad_arguments_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
