/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The decoder's contract: formats, independence of codewords, bad samples and bad arguments. */
#include <complex.h>
#include <float.h>
#include <stdlib.h>

#include "support/trial.h"
#include "unit.h"

#define N 203

typedef struct {
    uint8_t bits[N * 48], outcomes[N], soft_outcomes[N];
    float llr[N * 48];
    stbc_decoder_counts counts;
} result;

static void decode_both(const trial* t, const stbc_decoder_config* config, result* r)
{
    memset(r, 0, sizeof *r);
    r->counts = trial_decode(t, config, r->bits, NULL, r->outcomes);
    trial_decode(t, config, NULL, r->llr, r->soft_outcomes);
}

/* Both engines, both layouts of groups, and codewords that are no whole number of bytes. */
static void for_some_modes(void (*check)(const stbc_code* code, stbc_decoder_config config))
{
    static const struct {
        const char* name;
        int qam;
    } modes[] = {{"alamouti", 4}, {"alamouti", 64}, {"vblast", 16}, {"silver", 4},   {"silver", 64},
                 {"golden", 16},  {"bhv", 4},       {"bhv", 16},    {"perfect2", 64}};
    for (size_t m = 0; m < sizeof modes / sizeof *modes; m++) {
        stbc_code* code = stbc_code_create(modes[m].name, modes[m].qam, NULL);
        stbc_decoder_config config = stbc_decoder_defaults(2);
        config.work_limit = 3000;
        for (config.simd = STBC_SIMD_PLAIN; stbc_simd_supported(config.simd); config.simd++)
            check(code, config);
        stbc_code_destroy(code);
    }
}

/* Exhaustive search, ZF and MMSE. */
static void for_other_methods(void (*check)(const stbc_code* code, stbc_decoder_config config))
{
    stbc_code* code = stbc_code_create("silver", 4, NULL);
    stbc_decoder_config config = stbc_decoder_defaults(2);
    for (config.method = STBC_EXHAUSTIVE; config.method <= STBC_MMSE; config.method++)
        check(code, config);
    stbc_code_destroy(code);
}

static void check_formats(const stbc_code* code, stbc_decoder_config config)
{
    const int slots = stbc_code_n_slots(code);
    trial t = trial_create(code, 2, RAYLEIGH, 80, N, 1);
    static stbc_cf32 streams[2][N * 4], symbols[N * 8];
    for (int e = 0; e < N * 2 * slots; e++)
        streams[e / slots % 2][e / (2 * slots) * slots + e % slots] = t.y[e];
    stbc_decoder* decoder = stbc_decoder_create(code, &config, NULL);
    const stbc_received received =
        stbc_received_streams(decoder, (const stbc_cf32*[]){streams[0], streams[1]}, t.h, N);

    uint8_t packed[N * 6 + 1], expected[N * 6 + 1] = {0};
    const size_t size = stbc_code_data_size(code, STBC_PACKED, N);
    for (int b = 0; b < N * t.n_bits; b++)
        expected[b / 8] |= t.bits[b] << (7 - b % 8);
    packed[size] = expected[size] = 0x5a;
    stbc_decode(decoder, &received, STBC_PACKED, packed, NULL);
    assert_memory_equal(packed, expected, size + 1);

    stbc_decode(decoder, &received, STBC_SYMBOLS, symbols, NULL);
    for (int k = 0; k < N * 2 * stbc_code_n_symbols(code); k++)
        assert_near(((float*)symbols)[k], coordinate_of_bits(code, t.bits, k), 1e-6);
    stbc_decoder_destroy(decoder);
    trial_release(&t);
}

TEST(streams_decode_to_bytes_and_symbols) { for_some_modes(check_formats); }

/* At a low SNR, with a limit that many hit, and a Y of zero, whose metrics tie. */
static void check_independence(const stbc_code* code, stbc_decoder_config config)
{
    static result whole, other;
    const int y_size = 2 * stbc_code_n_slots(code), h_size = 2 * stbc_code_n_tx(code);
    trial t = trial_create(code, 2, RAYLEIGH, 12, N, 2);
    memset(t.y + 50 * y_size, 0, sizeof *t.y * 20 * y_size);
    for (int e = 100 * h_size; e < 180 * h_size; e++)
        t.h[e] = t.h[e - h_size];
    decode_both(&t, &config, &whole);

    config.threads = 3;
    decode_both(&t, &config, &other);
    assert_memory_equal(&whole, &other, offsetof(result, counts));
    assert_int_equal(whole.counts.unproven, other.counts.unproven);

    config.threads = 1;
    stbc_decoder* decoder = stbc_decoder_create(code, &config, NULL);
    memset(&other, 0, sizeof other);
    for (int i = 0, n = 1; i < N; i += n, n = n * 3 % 23) {
        stbc_received part = stbc_received_arrays(decoder, t.y + i * y_size, t.h + i * h_size,
                                                  n < N - i ? n : N - i);
        part.noise_var = t.noise_var;
        if (i >= 100 && i + n <= 180)
            part.h_stride = 0;
        stbc_decode(decoder, &part, STBC_BITS, other.bits + i * t.n_bits, other.outcomes + i);
        stbc_decode_llr(decoder, &part, other.llr + i * t.n_bits, other.soft_outcomes + i, NULL);
    }
    assert_memory_equal(&whole, &other, offsetof(result, counts));
    stbc_decoder_destroy(decoder);
    trial_release(&t);
}

TEST(results_do_not_depend_on_threads_or_on_the_cut) { for_some_modes(check_independence); }

static void check_spoiled(const stbc_code* code, stbc_decoder_config config)
{
    static result clean, spoiled;
    const int y_size = 2 * stbc_code_n_slots(code), h_size = 2 * stbc_code_n_tx(code);
    trial t = trial_create(code, 2, RAYLEIGH, 25, N, 3);
    decode_both(&t, &config, &clean);
    t.y[10 * y_size + 1] = NAN;
    ((float*)t.y)[2 * 20 * y_size + 1] = -INFINITY;
    t.h[30 * h_size + 3] = NAN;
    t.h[40 * h_size] = INFINITY;
    memset(t.h + 50 * h_size, 0, h_size * sizeof *t.h);
    for (int i = 10; i <= 50; i += 10) {
        clean.outcomes[i] = clean.soft_outcomes[i] = STBC_INVALID;
        memset(clean.bits + i * t.n_bits, 0, t.n_bits);
        memset(clean.llr + i * t.n_bits, 0, t.n_bits * sizeof(float));
    }
    decode_both(&t, &config, &spoiled);
    assert_memory_equal(&clean, &spoiled, offsetof(result, llr));
    for (int b = 0; b < N * t.n_bits; b++)
        assert_near(spoiled.llr[b], clean.llr[b], 0);
    assert_int_equal(spoiled.counts.invalid, 5);
    assert_int_equal(spoiled.counts.codewords, N);
    trial_release(&t);
}

TEST(a_bad_sample_spoils_only_its_codeword)
{
    for_some_modes(check_spoiled);
    for_other_methods(check_spoiled);
}

static void check_extremes(const stbc_code* code, stbc_decoder_config config)
{
    static const float sizes[] = {0, 1e-44f, FLT_MIN, 1e-20f, 1, 1e19f, FLT_MAX};
    static result r;
    trial t = trial_create(code, 2, RAYLEIGH, 0, N, 4);
    uint64_t seed = 5;
    const int y_floats = 4 * stbc_code_n_slots(code), h_floats = 4 * stbc_code_n_tx(code);
    for (int i = 0; i < N; i++) {
        for (int e = 0; e < y_floats + h_floats; e++) {
            /* The first hundred have one size for Y and one for H, the others one for each float.
             */
            const int size = i >= 100       ? (int)(7 * random_uniform(&seed))
                             : e < y_floats ? i % 7
                                            : i / 7 % 7;
            float* x = e < y_floats ? (float*)t.y + i * y_floats + e
                                    : (float*)t.h + i * h_floats + e - y_floats;
            *x = sizes[size] * (float)(2 * random_uniform(&seed) - 1);
        }
    }
    for (int s = 0; s < 7; s += 2) {
        t.noise_var = sizes[s];
        config.llr_clip = s == 4 ? INFINITY : 20;
        decode_both(&t, &config, &r);
        for (int b = 0; b < N * t.n_bits; b++)
            assert_true(isfinite(r.llr[b]) && fabsf(r.llr[b]) <= config.llr_clip && r.bits[b] <= 1);
    }
    trial_release(&t);
}

TEST(llrs_are_finite_for_any_finite_input)
{
    for_some_modes(check_extremes);
    for_other_methods(check_extremes);
}

static void check_range(const stbc_code* code, stbc_decoder_config config)
{
    static result r;
    trial t = trial_create(code, 2, RAYLEIGH, 80, N, 6);
    t.noise_var = 0;
    config.llr_clip = 6;
    config.llr_scale = 0.5f;
    decode_both(&t, &config, &r);
    for (int b = 0; b < N * t.n_bits; b++)
        assert_near(r.llr[b], t.bits[b] ? 3 : -3, 0);
    trial_release(&t);
}

TEST(without_noise_llrs_are_the_scaled_clip) { for_some_modes(check_range); }

/* An orthogonal code leaves nothing for ML to gain, so all four methods must agree. */
TEST(linear_methods_are_ml_for_alamouti)
{
    static result ml, other;
    stbc_code* code = stbc_code_create("alamouti", 16, NULL);
    trial t = trial_create(code, 2, RAYLEIGH, 6, N, 7);
    stbc_decoder_config config = stbc_decoder_defaults(2);
    decode_both(&t, &config, &ml);
    for (config.method = STBC_EXHAUSTIVE; config.method <= STBC_MMSE; config.method++) {
        decode_both(&t, &config, &other);
        assert_memory_equal(ml.bits, other.bits, sizeof ml.bits);
        for (int b = 0; b < N * t.n_bits; b++)
            assert_near(other.llr[b], ml.llr[b], 1e-3);
    }
    trial_release(&t);
    stbc_code_destroy(code);
}

TEST(bad_arguments_are_refused_with_the_cause)
{
    stbc_code* code = stbc_code_create("bhv", 16, NULL);
    static const struct {
        stbc_decoder_config config;
        const char* message;
    } cases[] = {
        {{.n_rx = 9, .threads = 1}, "n_rx must be from 1 to 8"},
        {{.n_rx = 2, .threads = 0}, "threads must be from 1 to 64"},
        {{.n_rx = 2, .threads = 1, .work_limit = -2}, "work_limit"},
        {{.n_rx = 2, .threads = 1, .method = STBC_EXHAUSTIVE}, "up to 24 bits"},
        {{.n_rx = 2, .threads = 1, .llr_clip = -1}, "llr_clip"},
        {{.n_rx = 2, .threads = 1, .llr_clip = 1, .llr_scale = NAN}, "llr_scale"},
    };
    stbc_error error = {0};
    for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
        assert_null(stbc_decoder_create(code, &cases[c].config, &error));
        assert_error_says(error, cases[c].message);
    }
    stbc_method method;
    assert_int_equal(stbc_method_from_name("sphere", &method, &error), STBC_ERROR_ARGUMENT);
    assert_error_says(error, "ml, exhaustive, zf, mmse");

    const stbc_decoder_config config = stbc_decoder_defaults(2);
    setenv("STBC_SIMD", "mmx", 1);
    assert_null(stbc_decoder_create(code, &config, &error));
    assert_error_says(error, "plain, baseline, avx2, avx512");
    setenv("STBC_SIMD", "baseline", 1);
    stbc_decoder* decoder = stbc_decoder_create(code, &config, NULL);
    unsetenv("STBC_SIMD");
    assert_int_equal(stbc_decoder_simd(decoder), STBC_SIMD_BASELINE);
    assert_int_equal(
        stbc_decode_llr(decoder, &(stbc_received){.noise_var = -1}, NULL, NULL, &error),
        STBC_ERROR_ARGUMENT);
    assert_error_says(error, "noise_var");
    stbc_decoder_destroy(decoder);
    stbc_code_destroy(code);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(streams_decode_to_bytes_and_symbols),
        cmocka_unit_test(results_do_not_depend_on_threads_or_on_the_cut),
        cmocka_unit_test(a_bad_sample_spoils_only_its_codeword),
        cmocka_unit_test(llrs_are_finite_for_any_finite_input),
        cmocka_unit_test(without_noise_llrs_are_the_scaled_clip),
        cmocka_unit_test(linear_methods_are_ml_for_alamouti),
        cmocka_unit_test(bad_arguments_are_refused_with_the_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
