/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Every threaded path gives on three threads what it gives on one. ThreadSanitizer runs this. */
#include <pthread.h>
#include <stdlib.h>

#include "support/link.h"
#include "unit.h"

TEST(decoder_workers)
{
    static const char* const names[] = {"alamouti", "silver", "bhv"};
    for (int c = 0; c < 3; c++) {
        stbc_code* code = stbc_code_create(names[c], 4, NULL);
        trial t = trial_create(code, 2, RAYLEIGH, 15, 3000, 1);
        const size_t n = t.n * t.n_bits;
        uint8_t* bits = must_allocate(2, n);
        float* llr = must_allocate(2 * n, sizeof *llr);
        stbc_decoder_config config = stbc_decoder_defaults(2);
        for (int run = 0; run < 2; run++) {
            config.threads = 1 + 2 * run;
            trial_decode(&t, &config, bits + run * n, NULL, NULL);
            trial_decode(&t, &config, NULL, llr + run * n, NULL);
        }
        assert_memory_equal(bits, bits + n, n);
        assert_memory_equal(llr, llr + n, n * sizeof *llr);
        free(bits);
        free(llr);
        trial_release(&t);
        stbc_code_destroy(code);
    }
}

TEST(simulation)
{
    stbc_code* code = stbc_code_create("silver", 4, NULL);
    const stbc_simulator_config config = stbc_simulator_defaults(2);
    const stbc_stop_rule rule = {.errors = UINT64_MAX, .codewords = 100000};
    stbc_sim_point points[2] = {0};
    for (int run = 0; run < 2; run++) {
        stbc_sim_team* team = stbc_sim_team_create(code, &config, 1 + 2 * run, NULL, NULL);
        assert_int_equal(stbc_sim_team_run(team, 12, &rule, &points[run], NULL, NULL, NULL),
                         STBC_OK);
        stbc_sim_team_destroy(team);
    }
    assert_true(points[0].counts.errors > 0);
    assert_memory_equal(&points[0], &points[1], sizeof *points);
    stbc_code_destroy(code);
}

typedef struct {
    pthread_t caller;
    int asked;
    bool elsewhere;
} stopper;

static bool stop_at_second(void* user)
{
    stopper* s = user;
    s->elsewhere |= !pthread_equal(s->caller, pthread_self());
    return ++s->asked == 2;
}

/* Each call would take hours. */
TEST(a_stop_check_is_asked_on_the_caller_s_thread_and_ends_all)
{
    stbc_code* code = random_code(16, 4, 4, 1, 256, 1);
    stopper s = {pthread_self(), 0, false};

    trial t = trial_create(code, 1, NOISE_ONLY, 0, 100, 1);
    stbc_simulator_config config = stbc_simulator_defaults(1);
    stbc_decoder_config threaded = config.decoder;
    threaded.threads = 3;
    stbc_decoder* decoder = stbc_decoder_create(code, &threaded, NULL);
    stbc_decoder_set_stop_check(decoder, stop_at_second, &s, NULL);
    const stbc_received y = stbc_received_arrays(decoder, t.y, t.h, t.n);
    stbc_decode(decoder, &y, STBC_BITS, t.bits, NULL);
    assert_int_equal(stbc_decoder_get_counts(decoder).codewords, 0);
    stbc_decoder_destroy(decoder);
    trial_release(&t);

    s.asked = 0;
    stbc_sim_team* team = stbc_sim_team_create(code, &config, 3, NULL, NULL);
    stbc_sim_team_set_stop_check(team, stop_at_second, &s, NULL);
    stbc_sim_point point = {0};
    assert_int_equal(
        stbc_sim_team_run(team, 0, &(stbc_stop_rule){9, 999}, &point, NULL, NULL, NULL), STBC_OK);
    assert_int_equal(point.counts.codewords, 0);
    stbc_sim_team_destroy(team);
    stbc_code_destroy(code);

    s.asked = 0;
    code = stbc_code_create("golden", 256, NULL);
    stbc_analysis_config all = stbc_analysis_defaults();
    all.max_differences = 1e13;
    all.threads = 3;
    stbc_analysis result;
    stbc_error error = {0};
    stbc_analyze_until(code, &all, stop_at_second, &s, &result, &error);
    assert_error_says(error, "stopped");
    assert_false(s.elsewhere);
    stbc_code_destroy(code);
}

TEST(analysis)
{
    stbc_code* code = stbc_code_create("silver", 16, NULL);
    stbc_analysis_config config = stbc_analysis_defaults();
    config.max_differences = 2.5e6; /* enough for two slices */
    stbc_analysis one, three;
    config.threads = 1;
    assert_int_equal(stbc_analyze(code, &config, &one, NULL), STBC_OK);
    config.threads = 3;
    assert_int_equal(stbc_analyze(code, &config, &three, NULL), STBC_OK);
    assert_near(three.min_det, 16.0 / 7, 1e-4);
    assert_int_equal(one.min_det_count, three.min_det_count);
    assert_true(one.union_bound[0] == three.union_bound[0]);
    stbc_code_destroy(code);
}

TEST(search)
{
    stbc_search_config config = stbc_search_defaults(STBC_SEARCH_FAMILY1, 4);
    config.n_starts = 4;
    stbc_search_result* results[2];
    for (int run = 0; run < 2; run++) {
        config.threads = 1 + 2 * run;
        results[run] = stbc_search(&config, NULL);
        assert_non_null(results[run]);
    }
    assert_true(results[0]->analysis.min_det > 0);
    assert_memory_equal(results[0]->coefficients, results[1]->coefficients,
                        sizeof results[0]->coefficients);
    stbc_search_result_destroy(results[0]);
    stbc_search_result_destroy(results[1]);
}

static void* run_link(void* seen)
{
    const link_mode mode = usual_link("silver", 4);
    recording r = transmit_packets(&mode, 0, 3);
    const stbc_packet_rx_config config = stbc_packet_rx_defaults(2);
    stbc_packet_rx* rx = stbc_packet_rx_create(&config, NULL);
    push_samples(rx, &r, 0, r.n, 4096, seen);
    stbc_packet_rx_flush(rx, tally_reception, seen);
    stbc_packet_rx_destroy(rx);
    recording_release(&r);
    return NULL;
}

/* As the blocks of a flowgraph do: the library has no global state to share. */
TEST(modems_side_by_side)
{
    pthread_t threads[3];
    tally seen[3] = {0};
    for (int i = 0; i < 3; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, run_link, &seen[i]), 0);
    for (int i = 0; i < 3; i++) {
        assert_int_equal(pthread_join(threads[i], NULL), 0);
        assert_int_equal(seen[i].intact, 3);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(decoder_workers),
        cmocka_unit_test(simulation),
        cmocka_unit_test(a_stop_check_is_asked_on_the_caller_s_thread_and_ends_all),
        cmocka_unit_test(analysis),
        cmocka_unit_test(search),
        cmocka_unit_test(modems_side_by_side),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
