/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The ML engines, against exhaustive search where that is quick and otherwise against the plain
 * level. Two codewords may tie within rounding, so decisions are compared by their metrics. */
#include <stdlib.h>
#include <string.h>

#include "codes.h"
#include "decode/engine.h"
#include "harness.h"
#include "support/trial.h"

typedef struct {
    double* metrics; /* [n] */
    float* llr;      /* [n][n_bits] */
} result;

/* Says whether every codeword was decoded in full. */
static bool decode(const trial* t, const stbc_decoder_config* config, result* out)
{
    uint8_t *bits = output_array(t->n * t->n_bits, 1), *outcomes = output_array(t->n, 1);
    out->metrics = output_array(t->n, sizeof *out->metrics);
    out->llr = output_array(t->n * t->n_bits, sizeof *out->llr);
    trial_decode(t, config, bits, NULL, outcomes);
    trial_decode(t, config, NULL, out->llr, NULL);
    bool decoded = true;
    for (size_t i = 0; i < t->n; i++) {
        out->metrics[i] = trial_metric(t, i, bits + i * t->n_bits);
        decoded &= outcomes[i] == STBC_DECODED;
    }
    return decoded;
}

static void compare(const trial* t, const result* got, const result* reference)
{
    bool same_decisions = true, same_llrs = true;
    for (size_t i = 0; i < t->n; i++) {
        const double tolerance = trial_tolerance(t, i);
        same_decisions &= fabs(got->metrics[i] - reference->metrics[i]) <= tolerance;
        for (size_t b = i * t->n_bits; b < (i + 1) * t->n_bits; b++)
            same_llrs &= fabsf(got->llr[b] - reference->llr[b]) <= 4 * tolerance / t->noise_var;
    }
    EXPECT(same_decisions);
    EXPECT(same_llrs);
}

static void note_engine(const trial* t)
{
    stbc_plan plan;
    EXPECT(stbc_plan_init(&plan, t->code, t->n_rx, NULL));
    if (plan.enumerate)
        REACHES(stbc_enumerate_engine);
    else
        REACHES(stbc_tree_engine);
    stbc_plan_release(&plan);
}

/* With little effort, a case of less than one codeword is run with that probability. */
static void decode_case(const stbc_code* code, const char* description, int n_rx, channel_kind kind,
                        double snr_db, double n, stbc_method reference_method)
{
    static uint64_t seed;
    n *= test_effort();
    if (n < 1 && random_uniform(&seed) > n)
        return;
    trial t = trial_create(code, n_rx, kind, snr_db, (size_t)ceil(n), ++seed);
    stbc_decoder_config config = stbc_decoder_defaults(n_rx);
    config.llr_clip = reference_method == STBC_ML ? 4 : seed % 3 ? 20 : INFINITY;
    const result reference = {must_allocate(t.n, sizeof(double)),
                              must_allocate(t.n * t.n_bits, sizeof(float))};
    note_engine(&t);

    FOR_EACH_LEVEL ("%s, n_rx %d, %s, %g dB", description, n_rx, channel_kind_name(kind), snr_db) {
        result got;
        config.simd = current_level();
        if (config.simd == STBC_SIMD_PLAIN) {
            config.method = reference_method;
            EXPECT(decode(&t, &config, &got));
            memcpy(reference.metrics, got.metrics, t.n * sizeof *got.metrics);
            memcpy(reference.llr, got.llr, t.n * t.n_bits * sizeof *got.llr);
            if (reference_method == STBC_ML)
                continue;
        }
        config.method = STBC_ML;
        EXPECT(decode(&t, &config, &got));
        compare(&t, &got, &reference);
    }
    free(reference.metrics);
    free(reference.llr);
    trial_release(&t);
}

static void against_exhaustive(const stbc_code* code, const char* description)
{
    const int n_bits = stbc_code_n_bits(code);
    if (n_bits > 16)
        return;
    const double n = n_bits <= 12 ? 37 : 1;
    for (channel_kind kind = RAYLEIGH; kind <= STATIC_H; kind++)
        decode_case(code, description, 2, kind, 40 - 5 * ((kind + n_bits / 4) % 10), n,
                    STBC_EXHAUSTIVE);
    for (int n_rx = 1; n_rx <= STBC_MAX_RX; n_rx++)
        decode_case(code, description, n_rx, RAYLEIGH, 30 - 5 * n_rx, n, STBC_EXHAUSTIVE);
}

static void against_plain(const stbc_code* code, const char* description)
{
    if (stbc_code_n_bits(code) <= 12)
        return;
    const int qam = stbc_code_qam(code), rate = stbc_code_n_symbols(code) / stbc_code_n_slots(code);
    if (pow(qam, stbc_code_ml_exponent(code)) < 1e4) /* the worst case is within reach */
        for (channel_kind kind = RAYLEIGH; kind <= STATIC_H; kind++)
            decode_case(code, description, 2, kind, 40 - 5 * kind, 37, STBC_ML);
    if (qam == 256 && stbc_code_n_bits(code) > 32) /* with fewer antennas, LLRs take seconds */
        decode_case(code, description, 8, RAYLEIGH, 30, 37, STBC_ML);
    else
        decode_case(code, description, rate > 2 ? 8 : 2, RAYLEIGH, 4 + 4 * log2(qam), 150, STBC_ML);
}

CHECK(exhaustive) { for_each_code(against_exhaustive); }
CHECK(long_codewords) { for_each_code(against_plain); }
