/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Error counting against a bit-by-bit count, and intervals against the coverage that they claim. */
#include "channel/random.h"
#include "core/memory.h"
#include "unit.h"

static void draw(uint64_t seed, size_t n, uint32_t* words)
{
    stbc_random source;
    stbc_random_init(&source, seed, STBC_SIMD_AUTO, NULL);
    stbc_random_words(&source, 0, n, words);
}

static void add_codeword(stbc_error_counts* counts, uint64_t wrong)
{
    stbc_error_counts_add(counts, &(stbc_error_counts){1, wrong > 0, wrong, wrong * wrong});
}

TEST(counts_match_a_bit_by_bit_comparison)
{
    enum { N = 200, BYTES = N * 96 / 8 };
    static const int sizes[] = {1, 2, 4, 6, 8, 12, 24, 48, 96}, rarities[] = {1, 5, 60};
    uint32_t words[BYTES];
    uint8_t sent[BYTES], decided[BYTES];
    draw(1, BYTES, words);
    for (int k = 0; k < STBC_COUNT(sizes) * STBC_COUNT(rarities); k++) {
        const int n_bits = sizes[k / 3], first = k % 7, n = N - first - k % 5;
        for (int i = 0; i < BYTES; i++) {
            sent[i] = words[i];
            decided[i] = (words[i] >> 16) % rarities[k % 3] ? sent[i] : words[i] >> 8;
        }
        stbc_error_counts expected = {5, 4, 3, 2}, counts = expected;
        for (int c = first; c < first + n; c++) {
            int wrong = 0;
            for (int bit = c * n_bits; bit < (c + 1) * n_bits; bit++)
                wrong += (sent[bit / 8] ^ decided[bit / 8]) >> (7 - bit % 8) & 1;
            add_codeword(&expected, wrong);
        }
        stbc_count_errors(sent, decided, n_bits, first, n, &counts);
        assert_memory_equal(&counts, &expected, sizeof counts);
    }
}

TEST(the_ends_of_the_range_have_intervals)
{
    const stbc_error_counts none = {0}, clean = {1000, 0, 0, 0}, ruined = {10, 10, 80, 640};
    assert_true(stbc_cer(&none).low == 0 && stbc_cer(&none).high == 1);
    assert_true(stbc_ber(&none, 8).low == 0 && stbc_ber(&none, 8).high == 1);
    assert_true(stbc_cer(&clean).low == 0 && stbc_ber(&clean, 8).low == 0);
    assert_near(stbc_cer(&clean).high, 3.8415 / 1003.8415, 1e-6);
    /* Nothing is known of the bursts, so each might cover its whole codeword. */
    assert_near(stbc_ber(&clean, 8).high, stbc_cer(&clean).high, 1e-12);
    assert_true(stbc_cer(&ruined).high == 1 && stbc_ber(&ruined, 8).high == 1);
    assert_near(stbc_ber(&ruined, 8).low, 10 / 13.8415, 1e-5);
}

static bool covers(stbc_rate rate, double truth) { return rate.low <= truth && truth <= rate.high; }

/* A wrong codeword has 1 wrong bit of 16 with probability 3/4, and otherwise 9. Taken as
 * independent, such bits would give intervals that hold the truth about 55 % of the time. */
static void assert_coverage(double cer, double lowest, double highest)
{
    enum { RUNS = 2000, N = 4000 };
    uint32_t words[N];
    double cer_hits = 0, ber_hits = 0;
    for (int run = 0; run < RUNS; run++) {
        stbc_error_counts counts = {0};
        draw(run, N, words);
        for (int i = 0; i < N; i++)
            add_codeword(&counts, words[i] >= cer * 0x1p32 ? 0 : words[i] % 4 ? 1 : 9);
        cer_hits += covers(stbc_cer(&counts), cer);
        ber_hits += covers(stbc_ber(&counts, 16), cer * 3 / 16);
    }
    assert_near(cer_hits / RUNS, (lowest + highest) / 2, (highest - lowest) / 2);
    assert_near(ber_hits / RUNS, (lowest + highest) / 2, (highest - lowest) / 2);
}

TEST(intervals_hold_the_truth_95_times_in_100)
{
    assert_coverage(0.5, 0.935, 0.965);
    assert_coverage(0.05, 0.935, 0.965);
    assert_coverage(0.002, 0.935, 0.995); /* eight errors: wide is better than wrong */
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(counts_match_a_bit_by_bit_comparison),
        cmocka_unit_test(the_ends_of_the_range_have_intervals),
        cmocka_unit_test(intervals_hold_the_truth_95_times_in_100),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
