/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The codes against their published structure and values, and the constructors' errors. */
#include <complex.h>
#include <liquid/liquid.h>

#include "support/trial.h"
#include "unit.h"

static stbc_code* builtin(const char* name, int qam)
{
    stbc_code* code = stbc_code_create(name, qam, NULL);
    assert_non_null(code);
    return code;
}

static int size_of(const stbc_code* code)
{
    return 2 * stbc_code_n_symbols(code) * stbc_code_n_tx(code) * stbc_code_n_slots(code);
}

/* Destroys both. */
static void assert_same_code(stbc_code* a, stbc_code* b)
{
    assert_non_null(a);
    assert_int_equal(size_of(a), size_of(b));
    for (int e = 0; e < size_of(a); e++)
        assert_near(cabs(stbc_code_matrices(a)[e] - stbc_code_matrices(b)[e]), 0, 1e-12);
    stbc_code_destroy(a);
    stbc_code_destroy(b);
}

static const struct {
    const char *name, *groups; /* the group of each coordinate, or '.' */
    double exponent;
} structures[] = {
    {"alamouti", "0123", 0},
    {"vblast", "01..", 1},
    {"silver", "0123....", 2},
    {"sezginer-sari", "0123....", 2},
    {"golden", "0101....", 2.5},
    {"jafarkhani", "01232301", 0.5},
    {"bhv", "01232301........", 4.5},
    {"bhv-perfect", "01232301........", 4.5},
    {"djabba", "0123....0123....", 4.5},
    {"perfect2", "01010101........", 5.5},
    {"srinath-rajan", "00112233........", 4.5},
    {"siso", "01", 0},
};

TEST(groups_are_found_from_the_matrices)
{
    for (int c = 0; stbc_code_builtin_name(c); c++) {
        assert_string_equal(stbc_code_builtin_name(c), structures[c].name);
        stbc_code* code = builtin(structures[c].name, 16);
        assert_int_equal(2 * stbc_code_n_symbols(code), strlen(structures[c].groups));
        for (int k = 0; structures[c].groups[k]; k++)
            assert_int_equal(stbc_code_group_of(code, k),
                             structures[c].groups[k] == '.' ? -1 : structures[c].groups[k] - '0');
        assert_near(stbc_code_ml_exponent(code), structures[c].exponent, 0);

        stbc_code* disguised = disguised_code(code, c);
        assert_near(stbc_code_ml_exponent(disguised), structures[c].exponent, 0);
        stbc_code_destroy(disguised);
        stbc_code_destroy(code);
    }
}

TEST(transmit_power_is_one)
{
    for (int c = 0; stbc_code_builtin_name(c); c++) {
        stbc_code* code = builtin(stbc_code_builtin_name(c), 64);
        trial t = trial_create(code, 1, RAYLEIGH, 0, 2000, c);
        stbc_encoder* encoder = stbc_encoder_create(code, STBC_SIMD_AUTO, NULL);
        static stbc_cf32 x[2000 * 16];
        stbc_encode(encoder, STBC_BITS, t.bits, t.n, x);
        double energy = 0;
        for (size_t e = 0; e < t.n * stbc_code_n_tx(code) * stbc_code_n_slots(code); e++)
            energy += pow(cabs(x[e]), 2);
        assert_near(energy / 2000 / stbc_code_n_slots(code), 1, 0.04);
        stbc_encoder_destroy(encoder);
        trial_release(&t);
        stbc_code_destroy(code);
    }
}

TEST(the_bit_mapping_is_liquids)
{
    /* Its BPSK has +1 for a 0. Ours is the real part of 4-QAM, which it calls ASK2. */
    static const modulation_scheme schemes[] = {LIQUID_MODEM_ASK2, LIQUID_MODEM_QAM4,
                                                LIQUID_MODEM_QAM16, LIQUID_MODEM_QAM64,
                                                LIQUID_MODEM_QAM256};
    for (int half = 0; half <= 4; half++) {
        const int n_bits = half ? 2 * half : 1;
        stbc_code* code = builtin("siso", 1 << n_bits);
        stbc_encoder* encoder = stbc_encoder_create(code, STBC_SIMD_AUTO, NULL);
        modemcf mapper = modemcf_create(schemes[half]);
        for (unsigned symbol = 0; symbol < 1u << n_bits; symbol++) {
            const uint8_t packed = (uint8_t)(symbol << (8 - n_bits));
            stbc_cf32 x, expected;
            stbc_encode(encoder, STBC_PACKED, &packed, 1, &x);
            modemcf_modulate(mapper, symbol, &expected);
            assert_near(cabs(x - expected), 0, 1e-6);
        }
        modemcf_destroy(mapper);
        stbc_encoder_destroy(encoder);
        stbc_code_destroy(code);
    }
}

TEST(the_families_hold_the_built_in_codes)
{
    const stbc_cf64 phi[2] = {(1 + I) / sqrt(7), (1 + 2 * I) / sqrt(7)};
    assert_same_code(stbc_code_family1(phi, 4, NULL), builtin("silver", 4));

    const stbc_cf64 b = (1 - sqrt(7) + I * (1 + sqrt(7))) / 4;
    assert_same_code(stbc_code_family2((const stbc_cf64[]){1, 1, b, -I * b}, 4, NULL),
                     builtin("sezginer-sari", 4));

    assert_same_code(stbc_code_bhv_from_phases(7, (const int[]){1, 2, 5, 6}, 4, NULL),
                     builtin("bhv", 4));
    assert_same_code(stbc_code_bhv_from_phases(17, (const int[]){3, 4, 11, 13}, 64, NULL),
                     builtin("bhv", 64));
}

/* The first column of X is U's, in the signs of diag(1, 1, -1, -1), over sqrt(2 n_tx). */
TEST(bhv_has_the_matrix_that_the_paper_prints)
{
    static const stbc_cf64 second_column[4] = {0.31 + 0.39 * I, -0.49 - 0.11 * I, 0.11 + 0.49 * I,
                                               -0.39 - 0.31 * I};
    stbc_code* code = builtin("bhv", 4);
    const stbc_cf64* re_s6 = stbc_code_matrices(code) + 10 * 16;
    for (int row = 0; row < 4; row++)
        assert_near(cabs(re_s6[4 * row] * sqrt(8) * (row < 2 ? 1 : -1) - second_column[row]), 0,
                    0.007);
    stbc_code_destroy(code);
}

TEST(matrices_may_have_any_scale)
{
    for (int exponent = -200; exponent <= 200; exponent += 400) {
        stbc_code* golden = builtin("golden", 4);
        stbc_cf64 matrices[32];
        for (int e = 0; e < 32; e++)
            matrices[e] = stbc_code_matrices(golden)[e] * pow(10, exponent);
        assert_same_code(stbc_code_from_matrices(matrices, 8, 2, 2, 4, NULL), golden);
    }
}

TEST(bad_codes_are_refused_with_the_cause)
{
    stbc_error error = {0};
    assert_null(stbc_code_create("silvre", 4, &error));
    assert_error_says(error, "silvre");
    assert_error_says(error, "srinath-rajan");
    assert_null(stbc_code_create("silver", 8, &error));
    assert_error_says(error, "4, 16, 64");

    stbc_cf64 matrices[16] = {1, 0, I, 0, 0, 1, 2 + 3 * I, -1};
    assert_null(stbc_code_from_matrices(matrices, 4, 2, 1, 4, &error));
    assert_error_says(error, "dependent: matrix 4 (Im s2, counted from 1)");
    assert_null(stbc_code_from_matrices(matrices, 3, 2, 1, 4, &error));
    assert_error_says(error, "even");
    assert_null(stbc_code_from_matrices(matrices, 2, 9, 1, 4, &error));
    assert_error_says(error, "n_tx must be from 1 to 8");
    assert_null(stbc_code_family1(matrices + 5, 4, &error));
    assert_error_says(error, "|phi1|^2 + |phi2|^2 = 1");
    assert_null(stbc_code_family2(matrices, 4, &error));
    assert_error_says(error, "|alpha| = |beta|");
    assert_null(stbc_code_bhv_from_unitary(matrices, 4, &error));
    assert_error_says(error, "unitary");
    assert_null(stbc_code_bhv_from_phases(0, (const int[]){1, 2, 5, 6}, 4, &error));
    assert_error_says(error, "N must be");
    matrices[2] = NAN;
    assert_null(stbc_code_from_matrices(matrices, 4, 2, 1, 4, &error));
    assert_error_says(error, "NaN");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(groups_are_found_from_the_matrices),
        cmocka_unit_test(transmit_power_is_one),
        cmocka_unit_test(the_bit_mapping_is_liquids),
        cmocka_unit_test(the_families_hold_the_built_in_codes),
        cmocka_unit_test(bhv_has_the_matrix_that_the_paper_prints),
        cmocka_unit_test(matrices_may_have_any_scale),
        cmocka_unit_test(bad_codes_are_refused_with_the_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
