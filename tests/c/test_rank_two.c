/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The quick count of rank-2 events against the pass over all differences. */
#include "study/search/rank_two.h"
#include "unit.h"

TEST(the_quaternion_count_is_that_of_the_minors)
{
    static const int phases[][5] = {
        {7, 1, 2, 5, 6}, {7, 0, 0, 0, 0}, {8, 1, 3, 2, 0}, {12, 1, 5, 7, 2}};
    stbc_analysis_config config = stbc_analysis_defaults();
    config.n_snrs = 0;
    for (int i = 0; i < 4; i++) {
        stbc_code* code = stbc_code_bhv_from_phases(phases[i][0], phases[i] + 1, 4, NULL);
        stbc_analysis analysis;
        assert_int_equal(stbc_analyze(code, &config, &analysis, NULL), STBC_OK);
        assert_true(analysis.exhaustive);
        print_message("%d events\n", (int)analysis.spectrum[2].count);
        assert_int_equal(stbc_count_rank_two(code), analysis.spectrum[2].count);
        stbc_code_destroy(code);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_quaternion_count_is_that_of_the_minors)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
