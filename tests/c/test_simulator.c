/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The simulator's counts must not depend on how the work is divided. The rates themselves are
 * checked through the command, in tests/python/test_sim_rates.py. */
#include "core/memory.h"
#include "unit.h"

#define assert_same(a, b) assert_memory_equal(&(a), &(b), sizeof(stbc_error_counts))

static stbc_simulator* create(const char* name, int qam, stbc_method method, uint64_t seed)
{
    stbc_code* code = stbc_code_create(name, qam, NULL);
    stbc_simulator_config config = stbc_simulator_defaults(2);
    config.decoder.method = method;
    config.seed = seed;
    stbc_simulator* simulator = stbc_simulator_create(code, &config, NULL);
    assert_non_null(simulator);
    stbc_code_destroy(code);
    return simulator;
}

static stbc_error_counts count(stbc_simulator* simulator, double snr_db, uint64_t first, uint64_t n)
{
    stbc_error_counts counts = {0};
    assert_int_equal(stbc_simulator_count(simulator, snr_db, first, n, &counts, NULL), STBC_OK);
    assert_int_equal(counts.codewords, n);
    return counts;
}

static stbc_error_counts run(stbc_simulator* simulator, double snr_db, stbc_stop_rule rule)
{
    stbc_error_counts counts = {0};
    assert_int_equal(stbc_simulator_run(simulator, snr_db, &rule, &counts, NULL, NULL, NULL),
                     STBC_OK);
    return counts;
}

TEST(chunks_tile_the_codewords)
{
    assert_int_equal(stbc_sim_chunk_start(0), 0);
    for (uint64_t chunk = 0; chunk < 400; chunk++) {
        const uint64_t start = stbc_sim_chunk_start(chunk), end = stbc_sim_chunk_start(chunk + 1);
        assert_in_range(end - start, 16, STBC_MIN(16384, 32 + start / 8));
        assert_int_equal(stbc_sim_chunk_of(start), chunk);
        assert_int_equal(stbc_sim_chunk_of(end - 1), chunk);
    }
    assert_int_equal(stbc_sim_chunk_of(stbc_sim_chunk_start(1ull << 35)), 1ull << 35);
}

TEST(any_division_of_a_range_gives_the_same_counts)
{
    static const struct {
        const char* name;
        int qam;
    } codes[] = {{"alamouti", 4}, {"vblast", 64}, {"silver", 16}, {"bhv", 4}};
    static const uint64_t cuts[] = {0, 1, 1, 18, 275, 512, 1001, 1500};
    const uint64_t base = 1ull << 40;
    for (int k = 0; k < STBC_COUNT(codes); k++) {
        stbc_simulator* simulator = create(codes[k].name, codes[k].qam, STBC_ML, 1);
        const stbc_error_counts whole = count(simulator, 5, base, 1500);
        stbc_error_counts sum = {0};
        for (int i = STBC_COUNT(cuts) - 1; i > 0; i--)
            stbc_simulator_count(simulator, 5, base + cuts[i - 1], cuts[i] - cuts[i - 1], &sum,
                                 NULL);
        assert_true(whole.errors > 50);
        assert_same(sum, whole);
        stbc_simulator_destroy(simulator);
    }
}

TEST(workers_that_share_the_chunks_get_the_counts_of_one)
{
    enum { CHUNKS = 70 };
    stbc_simulator* workers[] = {create("silver", 4, STBC_ML, 9), create("silver", 4, STBC_ML, 9)};
    stbc_error_counts chunks[CHUNKS], total = {0};
    for (int c = CHUNKS - 1; c >= 0; c--) {
        const uint64_t first = stbc_sim_chunk_start(c);
        chunks[c] = count(workers[c % 2], 10, first, stbc_sim_chunk_start(c + 1) - first);
    }
    const stbc_stop_rule rule = {.errors = 250, .codewords = UINT64_MAX};
    for (int c = 0; c < CHUNKS && total.errors < rule.errors; c++)
        stbc_error_counts_add(&total, &chunks[c]);
    const stbc_error_counts alone = run(workers[0], 10, rule);
    assert_same(alone, total);
    stbc_simulator_destroy(workers[0]);
    stbc_simulator_destroy(workers[1]);
}

static bool pause_at_once(const stbc_error_counts* counts, void* seen)
{
    *(stbc_error_counts*)seen = *counts;
    return false;
}

TEST(a_paused_or_extended_run_ends_like_an_unbroken_one)
{
    stbc_simulator* simulator = create("golden", 4, STBC_ML, 1);
    const stbc_stop_rule rule = {.errors = 400, .codewords = 1000000};
    const stbc_error_counts unbroken = run(simulator, 8, rule);
    stbc_error_counts counts = run(simulator, 8, (stbc_stop_rule){UINT64_MAX, 777}), seen = {0};
    assert_int_equal(counts.codewords, 777);
    int pauses = 0;
    for (; !stbc_stop_rule_met(&rule, &counts); pauses++)
        stbc_simulator_run(simulator, 8, &rule, &counts, pause_at_once, &seen, NULL);
    assert_true(pauses > 10);
    assert_same(counts, unbroken);
    assert_same(seen, unbroken);
    stbc_simulator_destroy(simulator);
}

TEST(draws_follow_the_seed_and_the_snr_but_not_the_method)
{
    stbc_simulator* simulators[] = {create("silver", 4, STBC_ML, 1),
                                    create("silver", 4, STBC_EXHAUSTIVE, 1),
                                    create("silver", 4, STBC_ML, 2)};
    const stbc_error_counts ml = count(simulators[0], 0.3, 0, 3000);
    const stbc_error_counts exhaustive = count(simulators[1], 3 * 0.1, 0, 3000);
    const stbc_error_counts other_seed = count(simulators[2], 0.3, 0, 3000);
    const stbc_error_counts other_snr = count(simulators[0], 0.300001, 0, 3000);
    assert_same(ml, exhaustive);
    assert_memory_not_equal(&ml, &other_seed, sizeof ml);
    assert_memory_not_equal(&ml, &other_snr, sizeof ml);
    for (int i = 0; i < STBC_COUNT(simulators); i++)
        stbc_simulator_destroy(simulators[i]);
}

TEST(bad_arguments_are_named)
{
    stbc_error error = {0};
    stbc_code* code = stbc_code_create("silver", 4, NULL);
    const stbc_simulator_config config = stbc_simulator_defaults(9);
    assert_null(stbc_simulator_create(code, &config, &error));
    assert_error_says(error, "n_rx");
    stbc_code_destroy(code);

    stbc_simulator* simulator = create("silver", 4, STBC_ML, 1);
    stbc_error_counts counts = {0};
    stbc_simulator_run(simulator, NAN, &(stbc_stop_rule){1, 1}, &counts, NULL, NULL, &error);
    assert_error_says(error, "snr_db must be from -100 to 100");
    stbc_simulator_run(simulator, 0, &(stbc_stop_rule){0, 1}, &counts, NULL, NULL, &error);
    assert_error_says(error, "at least 1 error");
    stbc_simulator_count(simulator, 0, UINT64_MAX, 2, &counts, &error);
    assert_error_says(error, "number of codewords");
    assert_int_equal(counts.codewords, 0);
    stbc_simulator_destroy(simulator);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(chunks_tile_the_codewords),
        cmocka_unit_test(any_division_of_a_range_gives_the_same_counts),
        cmocka_unit_test(workers_that_share_the_chunks_get_the_counts_of_one),
        cmocka_unit_test(a_paused_or_extended_run_ends_like_an_unbroken_one),
        cmocka_unit_test(draws_follow_the_seed_and_the_snr_but_not_the_method),
        cmocka_unit_test(bad_arguments_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
