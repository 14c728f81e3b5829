/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Checks the encoder and decoder kernels of every SIMD level that this CPU has: against the
 * definition, against exhaustive search, and against the plain level. It uses no test framework, so
 * that it can be built for another architecture with a C library alone.
 *
 * usage: check_kernels [effort]     effort scales the number of codewords, as STBC_TEST_EFFORT does
 */
#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/trial.h"

#define GUARD 0xa5
#define GUARD_SIZE 64

static int n_passed, n_failed;
static double effort, worst_excess, worst_llr_error;

static void report(bool ok, const char* what, const trial* t, const char* where, stbc_simd level)
{
    *(ok ? &n_passed : &n_failed) += 1;
    if (!ok)
        printf("FAILED %s: %s %d-QAM, %d symbols, n_rx %d, %s, N0 %g, %s\n", what,
               stbc_code_name(t->code), stbc_code_qam(t->code), stbc_code_n_symbols(t->code),
               t->n_rx, where, t->noise_var, stbc_simd_name(level));
}

static void* guarded(size_t size)
{
    return memset(must_allocate(size + GUARD_SIZE, 1), GUARD, size + GUARD_SIZE);
}

/* Frees the memory, and says whether nothing was written past its end. */
static bool release_guarded(void* memory, size_t size)
{
    bool intact = true;
    for (int i = 0; i < GUARD_SIZE; i++)
        intact &= ((uint8_t*)memory)[size + i] == GUARD;
    free(memory);
    return intact;
}

static void* data_in_format(const trial* t, stbc_format format)
{
    uint8_t* data = must_allocate(stbc_code_data_size(t->code, format, t->n), 1);
    for (size_t b = 0; b < t->n * t->n_bits && format != STBC_SYMBOLS; b++)
        data[format == STBC_BITS ? b : b / 8] |= t->bits[b]
                                                 << (format == STBC_BITS ? 0 : 7 - b % 8);
    for (int k = 0; k < (int)t->n * 2 * stbc_code_n_symbols(t->code) && format == STBC_SYMBOLS; k++)
        ((float*)data)[k] = (float)coordinate_of_bits(t->code, t->bits, k);
    return data;
}

static bool encodes_right(const trial* t, const stbc_encoder* encoder, stbc_format format)
{
    const int n_tx = stbc_code_n_tx(t->code), slots = stbc_code_n_slots(t->code);
    const size_t stream_size = t->n * slots * sizeof(stbc_cf32);
    stbc_cf32 *x = guarded(n_tx * stream_size), *streams[STBC_MAX_TX] = {NULL};
    for (int a = 0; a < n_tx; a++)
        streams[a] = guarded(stream_size);
    void* data = data_in_format(t, format);
    stbc_encode(encoder, format, data, t->n, x);
    stbc_encode_streams(encoder, format, data, t->n, streams);
    free(data);

    bool ok = true;
    for (size_t i = 0; i < t->n; i++) {
        stbc_cf64 expected[STBC_MAX_TX * STBC_MAX_SLOTS];
        reference_encode(t->code, t->bits + i * t->n_bits, expected);
        for (int a = 0; a < n_tx; a++)
            for (int s = 0; s < slots; s++)
                ok &= cabs(x[(i * n_tx + a) * slots + s] - expected[a * slots + s]) < 2e-6 &&
                      cabs(streams[a][i * slots + s] - expected[a * slots + s]) < 2e-6;
    }
    for (int a = 0; a < n_tx; a++)
        ok &= release_guarded(streams[a], stream_size);
    return release_guarded(x, n_tx * stream_size) && ok;
}

static void check_encoder(const stbc_code* code)
{
    static const size_t lengths[] = {0, 1, 7, 259};
    for (int l = 0; l < 4; l++) {
        trial t = trial_create(code, 1, RAYLEIGH, 0, lengths[l], l);
        for (stbc_simd level = STBC_SIMD_PLAIN; stbc_simd_supported(level); level++) {
            stbc_encoder* encoder = stbc_encoder_create(code, level, NULL);
            for (stbc_format format = STBC_BITS; format <= STBC_SYMBOLS; format++)
                report(encodes_right(&t, encoder, format), "encoder", &t, "no channel", level);
            stbc_encoder_destroy(encoder);
        }
        trial_release(&t);
    }
}

static bool decides_right(const trial* t, const stbc_decoder_config* config,
                          const uint8_t* reference)
{
    uint8_t *bits = guarded(t->n * t->n_bits), *outcomes = guarded(t->n);
    trial_decode(t, config, bits, NULL, outcomes);
    bool ok = true;
    for (size_t i = 0; i < t->n; i++) {
        const double excess = trial_metric(t, i, bits + i * t->n_bits) -
                              trial_metric(t, i, reference + i * t->n_bits);
        worst_excess = fmax(worst_excess, fabs(excess) / trial_tolerance(t, i));
        ok &= fabs(excess) <= trial_tolerance(t, i) && outcomes[i] == STBC_DECODED;
    }
    ok &= release_guarded(bits, t->n * t->n_bits);
    return release_guarded(outcomes, t->n) && ok;
}

static bool weighs_right(const trial* t, const stbc_decoder_config* config, const float* reference)
{
    float* llr = guarded(t->n * t->n_bits * sizeof *llr);
    trial_decode(t, config, NULL, llr, NULL);
    bool ok = true;
    for (size_t i = 0; i < t->n; i++) {
        const double tolerance = 4 * trial_tolerance(t, i) / t->noise_var;
        for (size_t b = i * t->n_bits; b < (i + 1) * t->n_bits; b++) {
            worst_llr_error = fmax(worst_llr_error, fabsf(llr[b] - reference[b]) / tolerance);
            ok &= fabsf(llr[b] - reference[b]) <= tolerance;
        }
    }
    return release_guarded(llr, t->n * t->n_bits * sizeof *llr) && ok;
}

/* The reference is exhaustive search where that is quick, and otherwise the plain level. */
static void check_decoder(const stbc_code* code, int n_rx, channel_kind kind, double snr_db,
                          double n, bool exhaustive)
{
    static uint64_t seed;
    if (n * effort < 1 && random_uniform(&seed) > n * effort)
        return;
    trial t = trial_create(code, n_rx, kind, snr_db, (size_t)ceil(n * effort), ++seed);
    stbc_decoder_config config = stbc_decoder_defaults(n_rx);
    config.llr_clip = !exhaustive ? 4 : seed % 3 ? 20 : INFINITY;
    config.method = exhaustive ? STBC_EXHAUSTIVE : STBC_ML;
    config.simd = STBC_SIMD_PLAIN;
    uint8_t* bits = must_allocate(t.n, t.n_bits);
    float* llr = must_allocate(t.n * t.n_bits, sizeof *llr);
    trial_decode(&t, &config, bits, NULL, NULL);
    trial_decode(&t, &config, NULL, llr, NULL);

    config.method = STBC_ML;
    for (config.simd += !exhaustive; stbc_simd_supported(config.simd); config.simd++) {
        report(decides_right(&t, &config, bits), "decisions", &t, channel_kind_name(kind),
               config.simd);
        report(weighs_right(&t, &config, llr), "LLRs", &t, channel_kind_name(kind), config.simd);
    }
    free(bits);
    free(llr);
    trial_release(&t);
}

static void check_code(stbc_code* code)
{
    check_encoder(code);
    const int n_bits = stbc_code_n_bits(code),
              full_rank = stbc_code_n_symbols(code) / stbc_code_n_slots(code);
    const double worst_case = pow(stbc_code_qam(code), stbc_code_ml_exponent(code));
    if (n_bits <= 16) {
        const double n = n_bits <= 12 ? 37 : 1;
        for (channel_kind kind = RAYLEIGH; kind <= STATIC_H; kind++)
            check_decoder(code, 2, kind, 40 - 5 * ((kind + n_bits / 4) % 10), n, true);
        for (int n_rx = 1; n_rx <= STBC_MAX_RX; n_rx++)
            check_decoder(code, n_rx, RAYLEIGH, 30 - 5 * n_rx, n, true);
    }
    if (n_bits > 12 && worst_case < 1e4)
        for (channel_kind kind = RAYLEIGH; kind <= STATIC_H; kind++)
            check_decoder(code, 2, kind, 40 - 5 * kind, 37, false);
    if (n_bits > 12)
        check_decoder(code, full_rank > 2 ? 8 : 2, RAYLEIGH, 4 + 4 * log2(stbc_code_qam(code)), 150,
                      false);
    stbc_code_destroy(code);
}

int main(int argc, char** argv)
{
    effort = argc > 1 ? strtod(argv[1], NULL) : test_effort();
    for (int qam = 4; qam <= 64; qam *= 4) {
        for (int i = 0; stbc_code_builtin_name(i); i++)
            check_code(stbc_code_create(stbc_code_builtin_name(i), qam, NULL));

        /* Users' codes: no structure, groups of three and of six, uneven groups, odd sizes, the
         * longest codeword, and a built-in code in disguise. */
        check_code(random_code(1, 1, 1, 1, qam, 1));
        check_code(random_code(3, 3, 1, 1, qam, 2));
        check_code(random_code(3, 2, 2, 2, qam, 3));
        check_code(random_code(2, 3, 3, 3, qam, 4));
        check_code(random_code(6, 3, 2, 2, qam, 5));
        check_code(random_code(16, 4, 4, 1, qam, 6));
        stbc_code* golden = stbc_code_create("golden", qam, NULL);
        check_code(disguised_code(golden, 7));
        stbc_code_destroy(golden);
    }
    printf("levels:");
    for (stbc_simd level = STBC_SIMD_PLAIN; stbc_simd_supported(level); level++)
        printf(" %s", stbc_simd_name(level));
    printf("\nworst errors, in tolerances: metric %.2g, LLR %.2g\n", worst_excess, worst_llr_error);
    printf("%d passed, %d failed\n", n_passed, n_failed);
    return n_failed > 0 || n_passed == 0;
}
