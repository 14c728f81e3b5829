/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The work of exact ML: its worst case, and the limit on it. */
#include <complex.h>
#include <stdlib.h>
#include <string.h>

#include "support/trial.h"
#include "unit.h"

/* A rank-one H leaves the outer coordinates without information, so none of their values can be
 * pruned. That is the worst case; ordinary channels at a low SNR must stay below it too. */
static double most_hypotheses(const char* name, int qam, channel_kind kind)
{
    stbc_code* code = stbc_code_create(name, qam, NULL);
    const stbc_decoder_config config = stbc_decoder_defaults(2);
    uint8_t bits[48];
    uint64_t most = 0;
    for (int seed = 0; seed < (stbc_code_n_bits(code) > 32 ? 1 : 12); seed++) {
        trial t = trial_create(code, 2, kind, kind == RANK_ONE ? 0 : 10, 1, seed);
        const uint64_t count = trial_decode(&t, &config, bits, NULL, NULL).hypotheses;
        most = count > most ? count : most;
        trial_release(&t);
    }
    stbc_code_destroy(code);
    return (double)most;
}

TEST(hypotheses_grow_with_the_worst_case_exponent)
{
    static const struct {
        const char* name;
        double exponent;
        int largest_qam;
    } codes[] = {{"vblast", 1, 64},   {"silver", 2, 64},          {"sezginer-sari", 2, 64},
                 {"golden", 2.5, 64}, {"bhv", 4.5, 64},           {"bhv-perfect", 4.5, 64},
                 {"djabba", 4.5, 64}, {"srinath-rajan", 4.5, 64}, {"perfect2", 5.5, 16}};
    for (size_t c = 0; c < sizeof codes / sizeof *codes; c++) {
        for (int qam = 4; qam <= codes[c].largest_qam; qam *= 4) {
            /* At most four groups and the tree above them; half an order more would be 8 times as
             * many at 64-QAM. A bound spares most groups their candidates, but no outer value is
             * spared. */
            const double order = pow(qam, codes[c].exponent);
            const double worst = most_hypotheses(codes[c].name, qam, RANK_ONE) / order;
            print_message("%s %d-QAM: %.2f M^%g\n", codes[c].name, qam, worst, codes[c].exponent);
            assert_true(worst * order >= pow(qam, fmin(floor(codes[c].exponent), 4)) && worst <= 7);
            assert_true(most_hypotheses(codes[c].name, qam, RAYLEIGH) <= 7 * order);
        }
    }
}

#define N 200

TEST(the_limit_bounds_the_work_and_marks_what_it_cuts_short)
{
    static uint8_t exact[N * 32], limited[N * 32], outcomes[N];
    stbc_code* code = stbc_code_create("bhv", 16, NULL);
    trial t = trial_create(code, 2, RAYLEIGH, 14, N, 1);
    stbc_decoder_config config = stbc_decoder_defaults(2);
    for (config.simd = STBC_SIMD_PLAIN; stbc_simd_supported(config.simd); config.simd++) {
        config.work_limit = STBC_WORK_UNLIMITED;
        assert_int_equal(trial_decode(&t, &config, exact, NULL, NULL).unproven, 0);
        double last_excess = INFINITY, first_excess = 0;
        for (config.work_limit = 1; config.work_limit <= 10000; config.work_limit *= 100) {
            const stbc_decoder_counts counts = trial_decode(&t, &config, limited, NULL, outcomes);
            /* A batch may spend one limit before it falls back to single codewords. */
            assert_true(counts.hypotheses <= (uint64_t)N * (2 * config.work_limit + 300));
            uint64_t marked = 0;
            double excess = 0;
            for (size_t i = 0; i < N; i++) {
                marked += outcomes[i] == STBC_UNPROVEN;
                excess +=
                    trial_metric(&t, i, limited + 32 * i) - trial_metric(&t, i, exact + 32 * i);
                if (outcomes[i] != STBC_UNPROVEN)
                    assert_memory_equal(limited + 32 * i, exact + 32 * i, 32);
            }
            assert_true(marked > 0 && marked == counts.unproven);
            assert_true(excess >= 0 && excess <= last_excess);
            last_excess = excess;
            first_excess = fmax(first_excess, excess);
        }
        assert_true(last_excess < first_excess / 10);
    }
    trial_release(&t);
    stbc_code_destroy(code);
}

TEST(the_automatic_limit_holds_on_bad_input)
{
    static uint8_t bits[N * 48];
    static float llr[N * 48];
    static const channel_kind kinds[] = {NOISE_ONLY, RANK_ONE, ZERO_H};
    stbc_code* code = stbc_code_create("bhv", 64, NULL);
    stbc_decoder_config config = stbc_decoder_defaults(2);
    config.work_limit = STBC_WORK_AUTO;
    stbc_decoder* decoder = stbc_decoder_create(code, &config, NULL);
    for (int k = 0; k < 3; k++) {
        trial t = trial_create(code, 2, kinds[k], 27, N, 2);
        for (int soft = 0; soft < 2; soft++) {
            const stbc_decoder_counts counts =
                trial_decode(&t, &config, soft ? NULL : bits, llr, NULL);
            /* Nearly all of these are hopeless, and are given up long before the limit. */
            assert_true(counts.hypotheses <= 0.01 * N * stbc_decoder_work_limit(decoder, soft));
            assert_true((kinds[k] == ZERO_H ? counts.invalid : counts.unproven) > N / 10);
        }
        trial_release(&t);
    }
    stbc_decoder_destroy(decoder);
    stbc_code_destroy(code);
}

/* A singular H is not hopeless where the noise is low, though every outer value has to be tried. */
TEST(the_automatic_limit_finishes_clean_links)
{
    static const struct {
        const char* name;
        int qam, n_rx;
        channel_kind kind;
        double snr_db;
    } links[] = {{"bhv", 16, 2, DEAD_RX, 38},           {"bhv", 16, 1, RAYLEIGH, 38},
                 {"bhv", 16, 2, RANK_ONE, 50},          {"bhv", 16, 2, NEARLY_RANK_ONE, 50},
                 {"srinath-rajan", 16, 2, DEAD_RX, 40}, {"perfect2", 16, 2, DEAD_RX, 45},
                 {"silver", 64, 2, DEAD_RX, 45},        {"golden", 64, 2, RANK_ONE, 45}};
    enum { FEW = 40 };
    for (size_t k = 0; k < sizeof links / sizeof *links; k++) {
        uint8_t bits[2][FEW * 32] = {{0}};
        float llr[2][FEW * 32] = {{0}};
        stbc_code* code = stbc_code_create(links[k].name, links[k].qam, NULL);
        trial t = trial_create(code, links[k].n_rx, links[k].kind, links[k].snr_db, FEW, 1);
        stbc_decoder_config config = stbc_decoder_defaults(t.n_rx);
        for (int limited = 0; limited < 2; limited++) {
            config.work_limit = limited ? STBC_WORK_AUTO : STBC_WORK_UNLIMITED;
            assert_int_equal(trial_decode(&t, &config, bits[limited], NULL, NULL).unproven, 0);
            assert_int_equal(trial_decode(&t, &config, NULL, llr[limited], NULL).unproven, 0);
        }
        assert_memory_equal(bits[0], bits[1], sizeof bits[0]);
        for (int b = 0; b < FEW * t.n_bits; b++)
            assert_true(fabsf(llr[0][b] - llr[1][b]) * t.noise_var <=
                        trial_tolerance(&t, b / t.n_bits));
        trial_release(&t);
        stbc_code_destroy(code);
    }
}

/* Bits per bit that the LLRs of unproven codewords carry, if multiplied by `scale` and believed. */
static double information(const trial* t, const float* llr, const uint8_t* outcomes, double scale)
{
    double lost = 0, count = 0;
    for (size_t b = 0; b < t->n * t->n_bits; b++) {
        if (outcomes[b / t->n_bits] == STBC_UNPROVEN) {
            lost += log2(1 + exp(scale * (t->bits[b] ? -llr[b] : llr[b])));
            count++;
        }
    }
    return 1 - lost / count;
}

/* A bit with an LLR of L should be wrong with a probability of 1 / (1 + e^|L|). */
static void assert_calibrated(const trial* t, const float* llr, const uint8_t* outcomes)
{
    enum { BINS = 5 };
    double wrong[BINS] = {0}, claimed[BINS] = {0};
    for (size_t b = 0; b < t->n * t->n_bits; b++) {
        const double size = fabsf(llr[b]);
        const int bin = (size >= 0.5) + (size >= 1) + (size >= 2) + (size >= 4);
        if (outcomes[b / t->n_bits] == STBC_UNPROVEN) {
            wrong[bin] += (llr[b] > 0) != t->bits[b];
            claimed[bin] += 1 / (1 + exp(size));
        }
    }
    for (int bin = 0; bin < BINS; bin++) {
        const double chance = 4 * sqrt(claimed[bin] + 1);
        assert_true(wrong[bin] <= 1.1 * claimed[bin] + chance);
        assert_true(wrong[bin] >= 0.7 * claimed[bin] - chance);
    }
    const double at_face_value = information(t, llr, outcomes, 1);
    for (int step = -4; step <= 4; step++)
        assert_true(information(t, llr, outcomes, exp2(step / 4.0)) <= at_face_value + 0.01);
}

TEST(unproven_llrs_mean_what_they_say)
{
    static const struct {
        const char* name;
        int qam, n_rx;
        channel_kind kind;
        double snr_db;
        int64_t work_limit;
        double least_information;
    } links[] = {{"bhv", 16, 1, RAYLEIGH, 20, STBC_WORK_AUTO, 0.17},
                 {"bhv", 16, 1, RAYLEIGH, 10, STBC_WORK_AUTO, 0.13},
                 {"bhv", 64, 2, RANK_ONE, 30, STBC_WORK_AUTO, 0.1},
                 {"bhv", 64, 2, RAYLEIGH, 15, STBC_WORK_AUTO, 0.5},
                 {"bhv", 16, 2, RAYLEIGH, -5, 1000, 0.05},
                 {"bhv", 16, 2, RAYLEIGH, 15, 1, 0.75},
                 {"bhv", 16, 2, RAYLEIGH, 15, 10000, 0.75},
                 {"silver", 64, 2, RAYLEIGH, 20, 100, 0.65}};
    static float llr[N * 48];
    static uint8_t outcomes[N];
    for (size_t k = 0; k < sizeof links / sizeof *links; k++) {
        stbc_code* code = stbc_code_create(links[k].name, links[k].qam, NULL);
        trial t = trial_create(code, links[k].n_rx, links[k].kind, links[k].snr_db, N, 3);
        stbc_decoder_config config = stbc_decoder_defaults(t.n_rx);
        config.work_limit = links[k].work_limit;
        assert_true(trial_decode(&t, &config, NULL, llr, outcomes).unproven > N / 4);
        assert_calibrated(&t, llr, outcomes);
        assert_true(information(&t, llr, outcomes, 1) >= links[k].least_information);
        trial_release(&t);
        stbc_code_destroy(code);
    }
}

/* Priors must help a search that is cut short too, however the codewords are dealt out. */
TEST(unproven_llrs_use_priors)
{
    static float priors[N * 32], llr[N * 32], in_place[N * 32];
    static uint8_t outcomes[N];
    stbc_code* code = stbc_code_create("bhv", 16, NULL);
    trial t = trial_create(code, 1, RAYLEIGH, 15, N, 5);
    uint64_t seed = 1;
    for (int b = 0; b < N * 32; b++) {
        stbc_cf64 noise;
        random_gaussians(&seed, &noise, 1);
        priors[b] = (float)((t.bits[b] ? 4 : -4) + 4 * creal(noise)); /* variance: twice the mean */
    }
    stbc_decoder_config config = stbc_decoder_defaults(1);
    config.work_limit = 300;
    for (config.simd = STBC_SIMD_PLAIN; stbc_simd_supported(config.simd); config.simd++) {
        memcpy(in_place, priors, sizeof priors);
        for (config.threads = 1; config.threads <= 3; config.threads += 2) {
            stbc_decoder* decoder = stbc_decoder_create(code, &config, NULL);
            stbc_received received = stbc_received_arrays(decoder, t.y, t.h, N);
            received.noise_var = t.noise_var;
            const bool one = config.threads == 1;
            assert_int_equal(stbc_decode_extrinsic(decoder, &received, one ? priors : in_place,
                                                   NULL, one ? llr : in_place, outcomes, NULL),
                             STBC_OK);
            assert_true(stbc_decoder_get_counts(decoder).unproven > N / 2);
            stbc_decoder_destroy(decoder);
        }
        assert_memory_equal(llr, in_place, sizeof llr);
        assert_calibrated(&t, llr, outcomes);
        assert_true(information(&t, llr, outcomes, 1) > 0.35); /* 0.2 without them */
    }
    trial_release(&t);
    stbc_code_destroy(code);
}

static bool has_fixed_cost(const char* name, int qam, int64_t work_limit, bool soft)
{
    stbc_code* code = stbc_code_create(name, qam, NULL);
    stbc_decoder_config config = stbc_decoder_defaults(2);
    config.work_limit = work_limit;
    stbc_decoder* decoder = stbc_decoder_create(code, &config, NULL);
    const bool answer = stbc_decoder_has_fixed_cost(decoder, soft);
    stbc_decoder_destroy(decoder);
    stbc_code_destroy(code);
    return answer;
}

TEST(the_structure_says_which_modes_have_a_fixed_cost)
{
    static const struct {
        const char* name;
        int qam;
        bool hard, soft;
    } modes[] = {{"bhv", 4, true, true},         {"alamouti", 64, true, true},
                 {"jafarkhani", 64, true, true}, {"vblast", 64, false, true},
                 {"silver", 16, false, true},    {"sezginer-sari", 16, false, true},
                 {"golden", 16, false, true},    {"silver", 64, false, false},
                 {"bhv", 16, false, false},      {"perfect2", 4, false, false}};
    for (size_t m = 0; m < sizeof modes / sizeof *modes; m++) {
        for (int64_t limit = STBC_WORK_AUTO; limit <= STBC_WORK_UNLIMITED; limit++) {
            assert_true(has_fixed_cost(modes[m].name, modes[m].qam, limit, false) == modes[m].hard);
            assert_true(has_fixed_cost(modes[m].name, modes[m].qam, limit, true) == modes[m].soft);
        }
    }
    assert_false(has_fixed_cost("silver", 16, 100, true));
    assert_true(has_fixed_cost("alamouti", 16, 1, true));
}

TEST(only_a_limit_below_the_fixed_cost_cuts_llrs_short)
{
    static float llr[N * 16];
    static const channel_kind kinds[] = {NOISE_ONLY, RANK_ONE, ESTIMATED_RANK_ONE};
    stbc_code* code = stbc_code_create("golden", 16, NULL);
    stbc_decoder_config config = stbc_decoder_defaults(2);
    for (int k = 0; k < 3; k++) {
        trial t = trial_create(code, 2, kinds[k], 25, N, 4);
        config.work_limit = STBC_WORK_AUTO;
        assert_int_equal(trial_decode(&t, &config, NULL, llr, NULL).unproven, 0);
        config.work_limit = 20000;
        assert_int_equal(trial_decode(&t, &config, NULL, llr, NULL).unproven, 0);
        config.work_limit = 100;
        assert_true(trial_decode(&t, &config, NULL, llr, NULL).unproven > 0);
        trial_release(&t);
    }
    stbc_code_destroy(code);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hypotheses_grow_with_the_worst_case_exponent),
        cmocka_unit_test(the_limit_bounds_the_work_and_marks_what_it_cuts_short),
        cmocka_unit_test(the_automatic_limit_holds_on_bad_input),
        cmocka_unit_test(the_automatic_limit_finishes_clean_links),
        cmocka_unit_test(unproven_llrs_mean_what_they_say),
        cmocka_unit_test(unproven_llrs_use_priors),
        cmocka_unit_test(the_structure_says_which_modes_have_a_fixed_cost),
        cmocka_unit_test(only_a_limit_below_the_fixed_cost_cuts_llrs_short),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
