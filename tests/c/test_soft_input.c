/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What only C callers can do with soft input. tests/python/test_priors.py checks the values. */
#include "decode/soft_input.h"
#include "support/trial.h"
#include "unit.h"

#define N 150 /* more than a chunk */
#define MAX_BITS 16

static void check_in_place(const char* name, int qam, stbc_method method)
{
    static float priors[N * MAX_BITS], apart[N * MAX_BITS];
    stbc_code* code = stbc_code_create(name, qam, NULL);
    trial t = trial_create(code, 2, RAYLEIGH, 10, N, 1);
    uint64_t seed = 2;
    for (int b = 0; b < N * t.n_bits; b++)
        priors[b] = (float)(8 * random_uniform(&seed) - 4);

    stbc_decoder_config config = stbc_decoder_defaults(2);
    config.method = method;
    stbc_decoder* decoder = stbc_decoder_create(code, &config, NULL);
    stbc_received received = stbc_received_arrays(decoder, t.y, t.h, N);
    received.noise_var = t.noise_var;
    assert_int_equal(stbc_decode_extrinsic(decoder, &received, priors, NULL, apart, NULL, NULL),
                     STBC_OK);
    assert_int_equal(stbc_decode_extrinsic(decoder, &received, priors, NULL, priors, NULL, NULL),
                     STBC_OK);
    assert_memory_equal(priors, apart, sizeof *apart * N * t.n_bits);
    stbc_decoder_destroy(decoder);
    trial_release(&t);
    stbc_code_destroy(code);
}

TEST(llrs_may_overwrite_the_priors)
{
    for (stbc_method method = STBC_ML; method <= STBC_MMSE; method++) {
        check_in_place("silver", 4, method);
        check_in_place("vblast", 64, method);
    }
    check_in_place("silver", 16, STBC_ML);
    check_in_place("perfect2", 4, STBC_ML);
}

TEST(only_mmse_cancels)
{
    stbc_code* code = stbc_code_create("silver", 4, NULL);
    const stbc_decoder_config config = stbc_decoder_defaults(2);
    stbc_decoder* decoder = stbc_decoder_create(code, &config, NULL);
    const stbc_received none = stbc_received_arrays(decoder, NULL, NULL, 0);
    stbc_error error;
    float llr;
    assert_int_equal(stbc_decode_cancelling(decoder, &none, NULL, NULL, NULL, &llr, NULL, &error),
                     STBC_ERROR_ARGUMENT);
    assert_error_says(error, "method ml cancels no interference");
    stbc_decoder_destroy(decoder);
    stbc_code_destroy(code);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(llrs_may_overwrite_the_priors),
                                       cmocka_unit_test(only_mmse_cancels)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
