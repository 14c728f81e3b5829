/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Teams of threads against one simulator, and the parser of saved simulations. */
#include "unit.h"

#include <stdio.h>

#include "core/memory.h"
#include "study/simulate/saved_format.h"

static bool pause_at_once(const stbc_sim_point* point, void* pauses)
{
    (void)point;
    ++*(int*)pauses;
    return false;
}

TEST(a_team_counts_as_one_simulator_does_however_often_it_pauses)
{
    stbc_code* code = stbc_code_create("silver", 16, NULL);
    stbc_simulator_config config = stbc_simulator_defaults(2);
    config.channel = (stbc_sim_channel){1, 0.3, 0.2, 1e-3};
    const stbc_stop_rule rules[] = {{700, UINT64_MAX}, {UINT64_MAX, 12345}};
    for (int i = 0; i < 2; i++) {
        stbc_simulator* simulator = stbc_simulator_create(code, &config, NULL);
        stbc_error_counts expected = {0};
        stbc_simulator_run(simulator, 24, &rules[i], &expected, NULL, NULL, NULL);
        stbc_simulator_destroy(simulator);
        for (int threads = 0; threads <= 5; threads++) {
            stbc_sim_team* team = stbc_sim_team_create(code, &config, threads, NULL, NULL);
            stbc_sim_point point = {0};
            int pauses = 0;
            while (!stbc_stop_rule_met(&rules[i], &point.counts))
                assert_int_equal(
                    stbc_sim_team_run(team, 24, &rules[i], &point, pause_at_once, &pauses, NULL),
                    STBC_OK);
            assert_true(pauses > 1);
            assert_memory_equal(&point.counts, &expected, sizeof expected);
            stbc_sim_team_destroy(team);
        }
    }
    stbc_code_destroy(code);
}

TEST(bad_arguments_are_named)
{
    stbc_code* code = stbc_code_create("silver", 4, NULL);
    stbc_simulator_config config = stbc_simulator_defaults(2);
    stbc_error error = {0};
    assert_null(stbc_sim_team_create(code, &config, -1, NULL, &error));
    assert_error_says(error, "threads");
    stbc_sim_team* team = stbc_sim_team_create(code, &config, 1, NULL, NULL);
    stbc_sim_point point = {0};
    stbc_sim_team_run(team, NAN, &(stbc_stop_rule){1, 1}, &point, NULL, NULL, &error);
    assert_error_says(error, "snr_db");
    stbc_sim_team_destroy(team);
    config.channel.rx_correlation = NAN;
    assert_null(stbc_sim_team_create(code, &config, 1, NULL, &error));
    assert_error_says(error, "rx_correlation");
    stbc_code_destroy(code);
}

static char* sample_text(size_t* size)
{
    const stbc_simulator_config config = stbc_simulator_defaults(2);
    stbc_saved_point points[] = {{7, -2500000, {{100, 10, 20, 50}, 1}}, {7, 0, {{16, 0, 0, 0}, 0}}};
    const stbc_saved_content content = {
        stbc_sim_settings_of(&config), 1, 2, {{7, "mine, 4-QAM"}}, points};
    return stbc_saved_print(&content, size, NULL);
}

/* If the text is accepted, it must be just what its content prints as. */
static bool is_accepted(const char* text, size_t size)
{
    stbc_saved_content content;
    if (stbc_saved_parse(text, size, &content, NULL) != STBC_OK)
        return false;
    size_t printed_size = 0;
    char* printed = stbc_saved_print(&content, &printed_size, NULL);
    assert_int_equal(printed_size, size);
    assert_memory_equal(printed, text, size);
    stbc_free(printed);
    stbc_free(content.points);
    return true;
}

TEST(every_truncation_and_every_flipped_bit_is_refused)
{
    size_t size = 0;
    char* text = sample_text(&size);
    assert_true(is_accepted(text, size));
    for (size_t bit = 0; bit < 8 * size; bit++) {
        assert_false(is_accepted(text, bit / 8));
        text[bit / 8] ^= 1 << bit % 8;
        assert_false(is_accepted(text, size));
        text[bit / 8] ^= 1 << bit % 8;
    }
    stbc_free(text);
}

TEST(impossible_points_are_refused_under_a_good_checksum)
{
    static const char* const lines[] = {"point 7 1 16 1 1 1 0\n", /* the good one */
                                        "point 7 0 16 1 1 1 0\n",
                                        "point 8 1 16 1 1 1 0\n",
                                        "point 7 1 16 17 17 17 0\n",
                                        "point 7 100000001 16 1 1 1 0\n",
                                        "point 7 1 16 1 0 0 0\n",
                                        "point 7 1 16 1 1 1\n",
                                        "point 7 1 18446744073709551632 1 1 1 0\n"};
    size_t size = 0;
    char *sample = sample_text(&size), text[1000];
    const int body = (int)(strstr(sample, "crc32") - sample);
    for (int i = 0; i < STBC_COUNT(lines); i++) {
        int n = snprintf(text, sizeof text, "%.*s%s", body, sample, lines[i]);
        n += snprintf(text + n, sizeof text - n, "crc32 %08x\n", stbc_checksum(text, n));
        assert_int_equal(is_accepted(text, n), i == 0);
    }
    stbc_free(sample);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_team_counts_as_one_simulator_does_however_often_it_pauses),
        cmocka_unit_test(bad_arguments_are_named),
        cmocka_unit_test(every_truncation_and_every_flipped_bit_is_refused),
        cmocka_unit_test(impossible_points_are_refused_under_a_good_checksum),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
