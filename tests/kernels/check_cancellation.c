/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Soft interference cancellation and mean codewords. tests/python/test_priors.py holds the former
 * against its equations. */
#include <string.h>

#include "codes.h"
#include "decode/engine.h"
#include "decode/soft_input.h"
#include "harness.h"
#include "support/trial.h"

#define N 35

/* Of sizes up to `most`, with every sixteenth infinite. */
static float* random_llrs(size_t n, float most)
{
    float* llr = random_floats(n);
    for (size_t b = 0; b < n; b++)
        llr[b] = random_below(16) ? llr[b] * most : copysignf(INFINITY, llr[b]);
    return llr;
}

static float* cancelled(const trial* t, const float* beliefs, const float* priors)
{
    stbc_decoder_config config = stbc_decoder_defaults(t->n_rx);
    config.method = STBC_MMSE;
    config.simd = current_level();
    stbc_decoder* decoder = stbc_decoder_create(t->code, &config, NULL);
    stbc_received received = stbc_received_arrays(decoder, t->y, t->h, t->n);
    received.noise_var = t->noise_var;
    float* llr = output_array(t->n * t->n_bits, sizeof *llr);
    EXPECT(stbc_decode_cancelling(decoder, &received, beliefs, priors, NULL, llr, NULL, NULL) ==
           STBC_OK);
    stbc_decoder_destroy(decoder);
    REACHES(stbc_cancel_engine);
    return llr;
}

static bool near(const float* a, const float* b, size_t n)
{
    bool all = true;
    for (size_t i = 0; i < n; i++)
        all &= fabsf(a[i] - b[i]) <= 0.01f;
    return all;
}

/* `method` in double precision, with `priors` or none. */
static float* scalar_llrs(const trial* t, stbc_method method, const float* priors)
{
    stbc_decoder_config config = stbc_decoder_defaults(t->n_rx);
    config.method = method;
    stbc_decoder* decoder = stbc_decoder_create(t->code, &config, NULL);
    stbc_received received = stbc_received_arrays(decoder, t->y, t->h, t->n);
    received.noise_var = t->noise_var;
    float* llr = output_array(t->n * t->n_bits, sizeof *llr);
    EXPECT(stbc_decode_extrinsic(decoder, &received, priors, NULL, llr, NULL, NULL) == STBC_OK);
    stbc_decoder_destroy(decoder);
    return llr;
}

static void cancel_with(const stbc_code* code, const char* description)
{
    for (channel_kind kind = RAYLEIGH; kind <= STATIC_H; kind++) {
        trial t = trial_create(code, 1 + (int)(kind + 1) % 3, kind, 12, N, kind + 1);
        const size_t count = t.n * t.n_bits;
        FOR_EACH_LEVEL ("%s, %s", description, channel_kind_name(kind)) {
            EXPECT(near(cancelled(&t, NULL, NULL), scalar_llrs(&t, STBC_MMSE, NULL), count));
            const float *beliefs = random_llrs(count, 8), *priors = random_llrs(count, 3);
            const float* llr = cancelled(&t, beliefs, priors);
            EXPECT_NEAR(llr, count, 0.01);
        }
        trial_release(&t);
    }
}

CHECK(cancellation) { for_each_code(cancel_with); }

/* Once the other coordinates are known, cancellation leaves nothing but noise, and is exact. That
 * holds whatever it believes of the coordinate itself, whose bits only the priors may tell. */
CHECK(beliefs_and_priors_apart)
{
    stbc_code* code = stbc_code_create("vblast", 64, NULL);
    trial t = trial_create(code, 2, RAYLEIGH, 10, N, 1);
    const size_t count = t.n * t.n_bits, level_bits = 3;
    FOR_EACH_LEVEL ("vblast 64-QAM") {
        float *beliefs = random_llrs(count, 8), *priors = random_llrs(count, 3);
        float* known = output_array(count, sizeof *known);
        for (size_t b = 0; b < count; b++) {
            if (b % t.n_bits >= level_bits)
                beliefs[b] = known[b] = t.bits[b] ? INFINITY : -INFINITY;
            else
                known[b] = 0;
        }
        const float* without = cancelled(&t, beliefs, NULL);
        const float* exact_without = scalar_llrs(&t, STBC_EXHAUSTIVE, known);
        for (size_t b = 0; b < count; b += t.n_bits)
            memcpy(known + b, priors + b, level_bits * sizeof *known);
        const float* with = cancelled(&t, beliefs, priors);
        const float* exact_with = scalar_llrs(&t, STBC_EXHAUSTIVE, known);
        for (size_t b = 0; b < count; b += t.n_bits)
            EXPECT(near(without + b, exact_without + b, level_bits) &&
                   near(with + b, exact_with + b, level_bits));
    }
    trial_release(&t);
    stbc_code_destroy(code);
}

/* Adds coordinate k's part of the mean codeword to x, summing over its labels, and returns its
 * variance. */
static double add_mean(const stbc_code* code, const float* llr, int k, stbc_cf64* x)
{
    double mean = 0, square = 0;
    for (int label = 0; label < code->n_levels; label++) {
        uint8_t bits[STBC_MAX_BITS];
        double probability = 1;
        for (int j = 0, b = k * code->level_bits; j < code->level_bits; j++, b++) {
            bits[b] = label >> j & 1;
            probability /= 1 + exp((1 - 2.0 * bits[b]) * llr[b]);
        }
        const double value = coordinate_of_bits(code, bits, k);
        mean += probability * value;
        square += probability * value * value;
    }
    for (int e = 0; e < code->n_tx * code->n_slots; e++)
        x[e] += mean * stbc_code_matrix(code, k)[e];
    return square - mean * mean;
}

static void average(const stbc_code* code, const char* description)
{
    const size_t n_bits = stbc_code_n_bits(code), entries = (size_t)code->n_tx * code->n_slots;
    FOR_EACH_LEVEL ("%s", description) {
        const size_t n = 16 + random_below(20);
        const float* llr = random_llrs(n * n_bits, 10);
        stbc_cf32* x = output_array(n * entries, sizeof *x);
        float* variance = output_array(n, sizeof *variance);
        KERNEL(stbc_soft_input, mean_codewords)(code, llr, n, x, variance);

        bool same = true;
        for (size_t i = 0; i < n; i++) {
            stbc_cf64 mean[STBC_MAX_ENTRIES] = {0};
            double total = 0;
            for (int k = 0; k < code->n_coordinates; k++)
                total += add_mean(code, llr + i * n_bits, k, mean);
            same &= fabs(variance[i] - total / code->n_symbols) < 2e-5;
            for (size_t e = 0; e < entries; e++)
                same &= cabs(x[i * entries + e] - mean[e]) < 2e-5;
        }
        EXPECT(same);
    }
}

CHECK(mean_codewords) { for_each_code(average); }
