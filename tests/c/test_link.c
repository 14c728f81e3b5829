/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The C API of links. tests/python/test_link_command.py has the tests against theory. */
#include "unit.h"

static stbc_link* short_packets(const char* name)
{
    stbc_code* code = stbc_code_create(name, 4, NULL);
    stbc_link* link = stbc_link_create(code, NULL);
    stbc_code_destroy(code);
    assert_int_equal(stbc_link_set_packet_bytes(link, 61, NULL), STBC_OK);
    assert_int_equal(stbc_link_set_packets(link, 60, UINT64_MAX, NULL), STBC_OK);
    return link;
}

static stbc_mimo_channel* rayleigh(int n_tx)
{
    const stbc_mimo_channel_config config = stbc_mimo_channel_defaults(n_tx, 2);
    return stbc_mimo_channel_create(&config, NULL);
}

TEST(a_run_repeats_on_any_number_of_threads)
{
    stbc_link* link = short_packets("silver");
    stbc_mimo_channel* channel = rayleigh(2);
    stbc_mimo_channel_set_bursts(channel, 0, 50, 0, NULL);
    stbc_mimo_channel_set_burst_samples(channel, (stbc_cf32[]){1, -2, 3}, 3, NULL);
    stbc_link_set_threads(link, 1, NULL);
    const stbc_link_result first = *stbc_link_run(link, channel, 5, NULL, NULL, NULL);
    assert_int_equal(first.packets, 60);
    assert_in_range(first.lost, 1, 59);
    stbc_link_set_threads(link, 3, NULL);
    assert_memory_equal(stbc_link_run(link, channel, 5, NULL, NULL, NULL), &first, sizeof first);
    stbc_mimo_channel_destroy(channel);
    stbc_link_destroy(link);
}

static bool until_some_are_counted(const stbc_link_result* result, void* user)
{
    (void)user;
    return result->packets == 0;
}

TEST(an_observer_ends_the_run)
{
    stbc_link* link = short_packets("silver");
    stbc_mimo_channel* channel = rayleigh(2);
    stbc_link_set_packets(link, STBC_LINK_MAX_PACKETS, UINT64_MAX, NULL);
    stbc_link_set_threads(link, 1, NULL);
    assert_int_equal(stbc_link_run(link, channel, 20, until_some_are_counted, NULL, NULL)->packets,
                     25);
    stbc_mimo_channel_destroy(channel);
    stbc_link_destroy(link);
}

TEST(a_channel_with_other_antennas_is_refused)
{
    stbc_link* link = short_packets("bhv");
    stbc_mimo_channel* channel = rayleigh(2);
    stbc_error error;
    assert_null(stbc_link_run(link, channel, 5, NULL, NULL, &error));
    assert_error_says(error, "4 transmit antennas");
    assert_int_equal(stbc_link_outage(link, channel, NULL, 0, NULL, 0.1, NULL, NULL),
                     STBC_ERROR_ARGUMENT);
    stbc_mimo_channel_destroy(channel);
    stbc_link_destroy(link);
}

TEST(the_threshold_is_the_last_crossing)
{
    const double snr_db[] = {6, 2, 4, 0, 8};
    assert_near(stbc_link_threshold(snr_db, (double[]){0.05, 0.08, 0.2, 1, 0}, 5, 0.1), 5, 1e-12);
    assert_near(stbc_link_threshold(snr_db, (double[]){0.4, 1, 1, 1, 0}, 5, 0.1), 7.5, 1e-12);
    assert_true(isnan(stbc_link_threshold(snr_db, (double[]){0, 1, 0, 1, 0.2}, 5, 0.1)));
    assert_true(isnan(stbc_link_threshold(snr_db, (double[]){0, 0, 0, 0.1, 0}, 5, 0.1)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_run_repeats_on_any_number_of_threads),
        cmocka_unit_test(an_observer_ends_the_run),
        cmocka_unit_test(a_channel_with_other_antennas_is_refused),
        cmocka_unit_test(the_threshold_is_the_last_crossing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
