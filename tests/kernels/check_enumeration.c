/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Extrinsic LLRs of the enumeration and the layered engine, against brute force in double
 * precision. */
#include <stdlib.h>

#include "codes.h"
#include "decode/engine.h"
#include "harness.h"
#include "support/trial.h"

#define MOST_BITS 16
#define CERTAIN 1e12 /* no metric outweighs a prior of this size */

typedef enum { HELPFUL, WRONG, OF_ANY_SIZE, ALL_KNOWN, N_PRIOR_KINDS } prior_kind;

static float random_prior(prior_kind kind, int bit, uint64_t* seed)
{
    static const float sizes[] = {0, 1, 10, 30, 300, 1e6f, 3e38f, INFINITY};
    const double u = random_uniform(seed), right = bit ? 1 : -1;
    if (kind == HELPFUL || kind == WRONG)
        return (float)(right * (kind == HELPFUL ? 12 * u - 2 : -40 * u));
    const float size = kind == ALL_KNOWN ? INFINITY : sizes[(int)(u * STBC_COUNT(sizes))];
    return (float)right * (random_uniform(seed) < 0.2 ? -size : size);
}

/* hx [n_rx][T] for the codeword whose bit b is bit b of `word`. */
static void receive_word(const trial* t, size_t i, unsigned word, stbc_cf64* hx)
{
    const int n_tx = stbc_code_n_tx(t->code), n_slots = stbc_code_n_slots(t->code);
    uint8_t bits[MOST_BITS];
    stbc_cf64 x[STBC_MAX_ENTRIES];
    for (int b = 0; b < t->n_bits; b++)
        bits[b] = word >> b & 1;
    reference_encode(t->code, bits, x);
    for (int e = 0; e < t->n_rx * n_slots; e++) {
        hx[e] = 0;
        for (int a = 0; a < n_tx; a++)
            hx[e] += t->h[(i * t->n_rx + e / n_slots) * n_tx + a] * x[a * n_slots + e % n_slots];
    }
}

/* Flips bit b, and returns the change in its coordinate. */
static double flip(const stbc_code* code, uint8_t* bits, int b)
{
    const double before = coordinate_of_bits(code, bits, b / code->level_bits);
    bits[b] ^= 1;
    return coordinate_of_bits(code, bits, b / code->level_bits) - before;
}

/* metric [2^n_bits] = |Y - H X|^2 / N0, a bit at a time. H X is linear in the coordinates. */
static void measure_words(const trial* t, size_t i, double* metric)
{
    const int size = t->n_rx * stbc_code_n_slots(t->code);
    stbc_cf64 hx[STBC_MAX_RX * STBC_MAX_SLOTS], step[MOST_BITS][STBC_MAX_RX * STBC_MAX_SLOTS];
    uint8_t bits[MOST_BITS] = {0};
    receive_word(t, i, 0, hx);
    for (int b = 0; b < t->n_bits; b++) {
        receive_word(t, i, 1u << b, step[b]);
        const double change = flip(t->code, bits, b);
        flip(t->code, bits, b);
        for (int e = 0; e < size; e++)
            step[b][e] = (step[b][e] - hx[e]) / change;
    }
    for (unsigned count = 1, word = 0; count <= 1u << t->n_bits; count++) {
        const int flipped = STBC_MIN(__builtin_ctz(count), t->n_bits - 1);
        const double change = flip(t->code, bits, flipped);
        double sum = 0;
        for (int e = 0; e < size; e++) {
            const stbc_cf64 rest = t->y[i * size + e] - hx[e];
            sum += creal(rest) * creal(rest) + cimag(rest) * cimag(rest);
            hx[e] += change * step[flipped][e];
        }
        metric[word] = sum / t->noise_var;
        word ^= 1u << flipped;
    }
}

static void brute_force(const double* metric, int n_bits, const float* prior, double* llr)
{
    unsigned likely = 0, certain = 0;
    double least[MOST_BITS][2];
    for (int b = 0; b < n_bits; b++) {
        likely |= (unsigned)(prior[b] > 0) << b;
        certain |= (unsigned)(fabsf(prior[b]) >= CERTAIN) << b;
        least[b][0] = least[b][1] = INFINITY;
    }
    for (unsigned word = 0; word < 1u << n_bits; word++) {
        const unsigned against = word ^ likely, impossible = against & certain;
        if (impossible & (impossible - 1))
            continue;
        double cost[MOST_BITS], total = metric[word];
        for (int b = 0; b < n_bits; b++)
            total += cost[b] = (against & ~certain) >> b & 1 ? fabsf(prior[b]) : 0;
        for (int b = 0; b < n_bits; b++)
            if (!(impossible & ~(1u << b)))
                least[b][word >> b & 1] = STBC_MIN(least[b][word >> b & 1], total - cost[b]);
    }
    for (int b = 0; b < n_bits; b++)
        llr[b] = least[b][0] - least[b][1];
}

static void check_case(const trial* t, const char* description, const char* channel, uint64_t seed)
{
    const size_t count = t->n * t->n_bits;
    float* priors = must_allocate(count, sizeof *priors);
    double* expected = must_allocate(count, sizeof *expected);
    double* metric = must_allocate((size_t)1 << t->n_bits, sizeof *metric);
    for (size_t i = 0, b = 0; i < t->n; i++) {
        for (; b < (i + 1) * t->n_bits; b++)
            priors[b] = random_prior((i + t->n_rx) % N_PRIOR_KINDS, t->bits[b], &seed);
        measure_words(t, i, metric);
        brute_force(metric, t->n_bits, priors + i * t->n_bits, expected + i * t->n_bits);
    }

    stbc_decoder_config config = stbc_decoder_defaults(t->n_rx);
    FOR_EACH_LEVEL ("%s, n_rx %d, %s, N0 %g", description, t->n_rx, channel, t->noise_var) {
        config.simd = current_level();
        stbc_decoder* decoder = stbc_decoder_create(t->code, &config, NULL);
        stbc_received received = stbc_received_arrays(decoder, t->y, t->h, t->n);
        received.noise_var = t->noise_var;
        static const float clips[] = {2, 20, INFINITY};
        for (int c = 0; c < STBC_COUNT(clips); c++) {
            float* llr = output_array(count, sizeof *llr);
            EXPECT(stbc_decoder_set_llr_range(decoder, clips[c], 1, NULL) == STBC_OK);
            EXPECT(stbc_decode_extrinsic(decoder, &received, priors, NULL, llr, NULL, NULL) ==
                   STBC_OK);
            bool exact = true;
            for (size_t b = 0; b < count; b++)
                exact &= fabs(llr[b] - fmax(-clips[c], fmin(expected[b], clips[c]))) <=
                         8 * trial_tolerance(t, b / t->n_bits) / t->noise_var;
            EXPECT(exact);
        }
        stbc_decoder_destroy(decoder);
    }
    free(priors);
    free(expected);
    free(metric);
}

static void with_priors(const stbc_code* code, const char* description)
{
    stbc_plan plan;
    EXPECT(stbc_plan_init(&plan, code, 2, NULL));
    const bool fixed_cost =
        (plan.enumerate || plan.layers.work) && stbc_code_n_bits(code) <= MOST_BITS;
    stbc_plan_release(&plan);
    for (channel_kind kind = RAYLEIGH; fixed_cost && kind <= STATIC_H; kind++) {
        const size_t n = with_effort(stbc_code_n_bits(code) <= 12 ? 70 : kind == RAYLEIGH ? 20 : 4);
        trial t = trial_create(code, 1 + (kind + 1) % 3, kind, 7 + 5 * (kind % 5), n, kind + 1);
        check_case(&t, description, channel_kind_name(kind), kind + 1);
        trial_release(&t);
    }
}

CHECK(priors) { for_each_code(with_priors); }
