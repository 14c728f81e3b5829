/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What soft input costs, with two receive antennas, and the memory of a decoder. */
#include <complex.h>
#include <malloc.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "sections.h"

/* As from a FEC decoder midway through the passes: Gaussian, with a variance of twice the mean. */
static float* draw_priors(const trial* t)
{
    const double mean = 3;
    float* priors = must_allocate(t->n * t->n_bits, sizeof *priors);
    uint64_t seed = 2;
    for (size_t b = 0; b < t->n * t->n_bits; b++) {
        stbc_cf64 z;
        random_gaussians(&seed, &z, 1);
        priors[b] = (float)((t->bits[b] ? mean : -mean) + 2 * sqrt(mean) * creal(z));
    }
    return priors;
}

/* Races `method` with priors against the exact LLRs of `base` without. */
static void print_table(const operating_point* modes, int n_modes, const library* base,
                        stbc_method method)
{
    print_head("| code | QAM | SNR dB |");
    for (const operating_point* m = modes; m < modes + n_modes; m++) {
        stbc_code* code = stbc_code_create(m->code, m->qam, NULL);
        trial t = trial_create(code, 2, RAYLEIGH, m->snr_db, codewords_for(code, true), 1);
        float* priors = draw_priors(&t);
        printf("| %s | %d | %g |", m->code, m->qam, m->snr_db);
        FOR_EACH_VECTOR_LEVEL (level) {
            double rate[2];
            race((entrant[]){{base, &t, level, .soft = true},
                             {&this_build, &t, level, method, true, priors}},
                 2, 0.4, rate);
            if (method == STBC_ML)
                printf(" %.3g (%.2f) |", rate[1] / 1e6, rate[0] / rate[1]);
            else
                printf(" %.3g (%.1f×) |", rate[1] / 1e6, rate[1] / rate[0]);
        }
        printf("\n");
        free(priors);
        trial_release(&t);
        stbc_code_destroy(code);
    }
}

void bench_priors(void)
{
    static const operating_point modes[] = {
        {"alamouti", 16, 7}, {"vblast", 4, 7},   {"vblast", 16, 14},        {"silver", 4, 7},
        {"golden", 4, 7},    {"silver", 16, 14}, {"sezginer-sari", 16, 14}, {"golden", 16, 14},
        {"silver", 64, 20},  {"bhv", 4, 6},      {"srinath-rajan", 4, 6},   {"bhv", 16, 15}};
    printf(
        "Million codewords a second with priors, and in brackets the time over that without.\n\n");
    print_table(modes, COUNT(modes), &this_build, STBC_ML);
}

void bench_cancellation(void)
{
    static const operating_point modes[] = {{"vblast", 16, 14}, {"silver", 16, 14},
                                            {"silver", 64, 20}, {"bhv", 4, 6},
                                            {"bhv", 16, 13},    {"bhv", 64, 26}};
    const library* old = release();
    printf(
        "Million codewords a second, and in brackets the ratio to the release's exact LLRs.\n\n");
    print_table(modes, COUNT(modes), old, STBC_MMSE);
}

static size_t heap_in_use(void)
{
    const struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

/* A decoder allocates only when it is created. 0 if the method does not take the code. */
static size_t decoder_bytes(const stbc_code* code, stbc_method method, stbc_simd level)
{
    stbc_decoder_config config = stbc_decoder_defaults(STBC_MAX_RX);
    config.method = method;
    config.simd = level;
    const size_t before = heap_in_use();
    stbc_decoder* decoder = stbc_decoder_create(code, &config, NULL);
    const size_t bytes = decoder ? heap_in_use() - before : 0;
    stbc_decoder_destroy(decoder);
    return bytes;
}

static size_t most_bytes(stbc_method method, stbc_simd level)
{
    size_t most = 0;
    for (int c = 0; stbc_code_builtin_name(c); c++) {
        for (int qam = 2; qam <= 256; qam *= 2) {
            stbc_code* code = stbc_code_create(stbc_code_builtin_name(c), qam, NULL);
            const size_t bytes = code ? decoder_bytes(code, method, level) : 0;
            most = bytes > most ? bytes : most;
            stbc_code_destroy(code);
        }
    }
    return most;
}

void bench_memory(void)
{
    print_head("| method |");
    for (stbc_method method = STBC_ML; method <= STBC_MMSE; method++) {
        printf("| %s |", stbc_method_name(method));
        FOR_EACH_VECTOR_LEVEL (level)
            printf(" %.2f |", (double)most_bytes(method, level) / 1e6);
        printf("\n");
    }
}
