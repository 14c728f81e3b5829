/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How the environment chooses the SIMD level. */
#include <stdlib.h>

#include "unit.h"

static void set_or_unset(const char* name, const char* value)
{
    assert_int_equal(value ? setenv(name, value, 1) : unsetenv(name), 0);
}

static stbc_simd resolved(stbc_simd level, const char* stbc_simd_value, const char* volk_generic)
{
    set_or_unset("STBC_SIMD", stbc_simd_value);
    set_or_unset("VOLK_GENERIC", volk_generic);
    assert_int_equal(stbc_simd_resolve(&level, NULL), STBC_OK);
    return level;
}

TEST(auto_is_the_best_level)
{
    const stbc_simd best = resolved(STBC_SIMD_AUTO, NULL, NULL);
    assert_true(best >= STBC_SIMD_BASELINE);
    assert_false(stbc_simd_supported(best + 1));
}

TEST(volk_generic_selects_plain_whatever_its_value)
{
    assert_int_equal(resolved(STBC_SIMD_AUTO, NULL, "1"), STBC_SIMD_PLAIN);
    assert_int_equal(resolved(STBC_SIMD_AUTO, NULL, "0"), STBC_SIMD_PLAIN);
    assert_int_equal(resolved(STBC_SIMD_AUTO, NULL, ""), STBC_SIMD_PLAIN);
    assert_int_equal(resolved(STBC_SIMD_AUTO, "", "1"), STBC_SIMD_PLAIN);
    assert_int_equal(resolved(STBC_SIMD_AUTO, "auto", "1"), STBC_SIMD_PLAIN);
}

TEST(a_named_level_wins_over_volk_generic)
{
    assert_int_equal(resolved(STBC_SIMD_AUTO, "baseline", "1"), STBC_SIMD_BASELINE);
    assert_int_equal(resolved(STBC_SIMD_BASELINE, NULL, "1"), STBC_SIMD_BASELINE);
    assert_int_equal(resolved(STBC_SIMD_BASELINE, "plain", "1"), STBC_SIMD_BASELINE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(auto_is_the_best_level),
        cmocka_unit_test(volk_generic_selects_plain_whatever_its_value),
        cmocka_unit_test(a_named_level_wins_over_volk_generic),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
