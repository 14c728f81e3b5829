/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The random source, against published vectors, libm and theory. */
#include <complex.h>

#define STBC_LANES 4
#include "channel/box_muller.h"
#include "channel/random.h"
#include "channel/threefry.h"
#include "core/memory.h"
#include "unit.h"

static stbc_random seeded(uint64_t seed, stbc_simd level)
{
    stbc_random source;
    assert_int_equal(stbc_random_init(&source, seed, level, NULL), STBC_OK);
    return source;
}

static void threefry_once(const uint32_t key[4], const uint32_t counter[4], uint32_t words[4])
{
    vu x[4] = {{counter[0]}, {counter[1]}, {counter[2]}, {counter[3]}};
    threefry(key, x);
    for (int i = 0; i < 4; i++)
        words[i] = x[i][0];
}

/* Counter, key and result, from kat_vectors of the Random123 library. */
TEST(threefry_gives_the_published_vectors)
{
    static const uint32_t vectors[][3][4] = {
        {{0}, {0}, {0x531c7e4f, 0x39491ee5, 0x2c855a92, 0x3d6abf9a}},
        {{~0u, ~0u, ~0u, ~0u},
         {~0u, ~0u, ~0u, ~0u},
         {0xc4189358, 0x1c9cc83a, 0xd5881c67, 0x6a0a89e0}},
        {{0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344},
         {0xa4093822, 0x299f31d0, 0x082efa98, 0xec4e6c89},
         {0x4aa71d8f, 0x734738c2, 0x431fc6a8, 0xae6debf1}}};
    for (int k = 0; k < STBC_COUNT(vectors); k++) {
        uint32_t words[4];
        threefry_once(vectors[k][1], vectors[k][0], words);
        assert_memory_equal(words, vectors[k][2], sizeof words);
    }
}

/* The counter passes 2^32 on the way. */
TEST(words_are_threefry_of_their_position)
{
    enum { N = 300 };
    const uint64_t first = (4ull << 32) - 131;
    const uint32_t key[4] = {0x89abcdef, 0x01234567};
    for (stbc_simd level = STBC_SIMD_PLAIN; stbc_simd_supported(level); level++) {
        const stbc_random source = seeded(0x0123456789abcdef, level);
        uint32_t words[N], expected[4];
        stbc_random_words(&source, first, N, words);
        for (uint64_t i = first; i < first + N; i++) {
            threefry_once(key, (uint32_t[4]){(uint32_t)(i / 4), (uint32_t)(i / 4 >> 32)}, expected);
            assert_int_equal(words[i - first], expected[i % 4]);
        }
    }
}

TEST(any_stretch_has_the_bits_of_the_whole)
{
    enum { N = 20000 };
    static stbc_cf32 whole[N], part[N + 1];
    const stbc_random source = seeded(7, STBC_SIMD_AUTO);
    stbc_random_gaussian(&source, 0, N, 0.3f, whole);
    static const size_t stretches[][2] = {{0, 0},   {0, 1},   {5, 3},    {31, 2},
                                          {32, 32}, {33, 95}, {1, N - 1}};
    for (int k = 0; k < STBC_COUNT(stretches); k++) {
        const size_t first = stretches[k][0], n = stretches[k][1];
        part[n] = 99;
        stbc_random_gaussian(&source, first, n, 0.3f, part);
        assert_memory_equal(part, whole + first, n * sizeof *part);
        assert_true(part[n] == 99);
    }
}

/* box_muller() with libm, in double precision. */
static double complex exact_sample(uint32_t a, uint32_t b)
{
    const double u = ((a >> 1) + ((b & 511) + 0.5) / 512) / 0x1p31;
    const double step = (b >> 9 & 0xFFFFF) - (double)(b >> 9 & 0x100000) + 0.5;
    const double angle = step / 0x1p21 * M_PI_2;
    return (b >> 31 ? -1 : 1) * sqrt(-log(u)) * cexp(I * (b >> 30 & 1 ? M_PI_2 - angle : angle));
}

static double complex fast_sample(uint32_t a, uint32_t b)
{
    vu re = {a}, im = {b};
    box_muller(&re, &im, 1);
    return ((vf)re)[0] + I * ((vf)im)[0];
}

/* Sampling cannot reach 7 sigma, so the words are shifted down to every scale of u. */
TEST(the_transform_is_accurate_into_the_far_tail)
{
    enum { N = 2000 };
    uint32_t words[2 * N];
    const stbc_random source = seeded(1, STBC_SIMD_AUTO);
    stbc_random_words(&source, 0, STBC_COUNT(words), words);
    for (int shift = 0; shift <= 32; shift++) {
        for (int i = 0; i < N; i++) {
            const uint32_t a = (uint32_t)((uint64_t)words[2 * i] >> shift), b = words[2 * i + 1];
            const double complex exact = exact_sample(a, b);
            /* Near u = 1, rounding u to a float moves |z|^2 by up to 2^-24. */
            assert_near(cabs(fast_sample(a, b) - exact), 0,
                        6e-7 * cabs(exact) + 6e-8 / cabs(exact));
        }
    }
    assert_near(creal(fast_sample(0, 0)) / M_SQRT1_2, 7.539, 1e-3);
    assert_near(cabs(fast_sample(~0u, ~0u)), 0, 1e-3);
}

static void assert_count(double count, double n, double p)
{
    assert_near(count, n * p, 4 * sqrt(n * p * (1 - p)));
}

TEST(samples_are_circular_gaussian)
{
    enum { BLOCK = 4096, N = 4096 * BLOCK, STEPS = 11, SECTORS = 32, DECADES = 5 };
    static stbc_cf32 z[BLOCK];
    double beyond[STEPS] = {0}, sector[SECTORS] = {0}, faded[DECADES] = {0};
    const stbc_random source = seeded(2, STBC_SIMD_AUTO);
    for (int first = 0; first < N; first += BLOCK) {
        stbc_random_gaussian(&source, first, BLOCK, (float)M_SQRT2, z);
        for (int i = 0; i < BLOCK; i++) {
            const float re = crealf(z[i]), im = cimagf(z[i]), power = (re * re + im * im) / 2;
            beyond[STBC_MIN((int)(2 * fabsf(re)), STEPS - 1)]++;
            beyond[STBC_MIN((int)(2 * fabsf(im)), STEPS - 1)]++;
            for (int d = 0; power < 0.01f && d < DECADES; d++)
                faded[d] += power < pow(10, -2 - d);
            if (i % 16 == 0)
                sector[(int)((carg(z[i]) / M_PI + 2) * SECTORS / 2) % SECTORS]++;
        }
    }
    /* P(|x| > k / 2) up to 5 sigma, deep fades down to -60 dB, and the phase. */
    for (int k = STEPS - 1; k > 0; k--) {
        assert_count(beyond[k], 2.0 * N, erfc(k / 2.0 * M_SQRT1_2));
        beyond[k - 1] += beyond[k];
    }
    for (int d = 0; d < DECADES; d++)
        assert_count(faded[d], N, -expm1(-pow(10, -2 - d)));
    for (int s = 0; s < SECTORS; s++)
        assert_count(sector[s], N / 16.0, 1.0 / SECTORS);
}

TEST(lags_seeds_and_forks_are_uncorrelated)
{
    enum { N = 16384, LAGS = 66 };
    static stbc_cf32 z[N], w[N + LAGS];
    const stbc_random source = seeded(3, STBC_SIMD_AUTO), child = stbc_random_fork(&source, 0);
    const stbc_random others[] = {child,
                                  source,
                                  seeded(4, STBC_SIMD_AUTO),
                                  stbc_random_fork(&source, 1),
                                  stbc_random_fork(&child, 0),
                                  stbc_random_fork(&source, 1ull << 32)};
    stbc_random_gaussian(&child, 0, N, 1, z);
    for (int k = 0; k < STBC_COUNT(others); k++) {
        stbc_random_gaussian(&others[k], 0, N + LAGS, 1, w);
        for (int lag = 0; lag < LAGS; lag++) {
            double complex covariance = 0, relation = 0;
            for (int i = 0; i < N; i++) {
                covariance += z[i] * conjf(w[i + lag]);
                relation += z[i] * w[i + lag];
            }
            assert_near(cabs(covariance) / N, k == 0 && lag == 0, 4 / sqrt(N));
            assert_near(cabs(relation) / N, 0, 4 / sqrt(N));
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threefry_gives_the_published_vectors),
        cmocka_unit_test(words_are_threefry_of_their_position),
        cmocka_unit_test(any_stretch_has_the_bits_of_the_whole),
        cmocka_unit_test(the_transform_is_accurate_into_the_far_tail),
        cmocka_unit_test(samples_are_circular_gaussian),
        cmocka_unit_test(lags_seeds_and_forks_are_uncorrelated),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
