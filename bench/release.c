/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Exact decoding beside release 0.1.0, on the same codewords, with two receive antennas. */
#include <math.h>
#include <stdio.h>

#include "sections.h"

static const char* output_name(bool soft) { return soft ? "LLRs" : "decisions"; }

/* rate[0] is the release's, and rate[1] this build's. */
static void race_release(const trial* t, stbc_simd level, bool soft, double budget, double* rate)
{
    race((entrant[]){{release(), t, level, .soft = soft}, {&this_build, t, level, .soft = soft}}, 2,
         budget, rate);
}

/* This build's least rate of LLRs from 0 to 40 dB, beside the release's on `t`. */
static void print_slowest(const trial* t)
{
    enum { N_SNRS = 9, STEP_DB = 5 };
    trial at[N_SNRS];
    for (int i = 0; i < N_SNRS; i++)
        at[i] = trial_create(t->code, 2, RAYLEIGH, STEP_DB * i, t->n, 1);
    printf("| | | slowest of 0 to 40, against the release in the row above | LLRs | | |");
    FOR_EACH_VECTOR_LEVEL (level) {
        entrant entrants[N_SNRS + 1] = {{release(), t, level, .soft = true}};
        double rate[N_SNRS + 1], least = INFINITY;
        for (int i = 0; i < N_SNRS; i++)
            entrants[i + 1] = (entrant){&this_build, &at[i], level, .soft = true};
        race(entrants, N_SNRS + 1, 0.8, rate);
        for (int i = 0; i < N_SNRS; i++)
            least = fmin(least, rate[i + 1]);
        printf(" %.3g (%.2f×) |", least / 1e6, least / rate[0]);
    }
    printf("\n");
    for (int i = 0; i < N_SNRS; i++)
        trial_release(&at[i]);
}

void bench_speed(void)
{
    static const struct {
        operating_point mode;
        bool soft, at_any_snr;
    } rows[] = {{{"silver", 4, 7}, true, false},          {{"bhv", 4, 6}, true, false},
                {{"vblast", 16, 14}, true, false},        {{"silver", 16, 14}, true, true},
                {{"sezginer-sari", 16, 14}, true, true},  {{"golden", 16, 14}, true, false},
                {{"silver", 64, 20}, true, false},        {{"bhv", 16, 15}, true, false},
                {{"srinath-rajan", 16, 15}, true, false}, {{"silver", 4, 14}, false, false},
                {{"golden", 4, 14}, false, false},        {{"bhv", 4, 12}, false, false},
                {{"srinath-rajan", 4, 12}, false, false}, {{"silver", 16, 22}, false, false},
                {{"bhv", 16, 20}, false, false}};
    release();
    printf("Million codewords a second, and in brackets the ratio to the release at the same SIMD "
           "level.\nIT++'s sphere decoder gives only decisions, in every row. The ratio to it is "
           "that of the best level.\n\n");
    print_head("| code | QAM | SNR dB | output | IT++ | ratio to IT++ |");
    for (int r = 0; r < COUNT(rows); r++) {
        const operating_point m = rows[r].mode;
        stbc_code* code = stbc_code_create(m.code, m.qam, NULL);
        trial t = trial_create(code, 2, RAYLEIGH, m.snr_db, codewords_for(code, rows[r].soft), 1);
        double rate[STBC_SIMD_AVX512 + 1][2] = {{0}}, best = 0;
        FOR_EACH_VECTOR_LEVEL (level) {
            race_release(&t, level, rows[r].soft, 0.5, rate[level]);
            best = fmax(best, rate[level][1]);
        }
        const double peer = itpp_rate(&t);
        printf("| %s | %d | %g | %s | %.3g | %.0f× |", m.code, m.qam, m.snr_db,
               output_name(rows[r].soft), peer / 1e6, best / peer);
        FOR_EACH_VECTOR_LEVEL (level)
            printf(" %.3g (%.2f×) |", rate[level][1] / 1e6, rate[level][1] / rate[level][0]);
        printf("\n");
        if (rows[r].at_any_snr)
            print_slowest(&t);
        trial_release(&t);
        stbc_code_destroy(code);
    }
}

/* Enough codewords to occupy the release for a millisecond, but at least one full batch. */
static trial short_trial(const stbc_code* code, double snr_db, bool soft)
{
    trial t = trial_create(code, 2, RAYLEIGH, snr_db, 4096, 1), part = t;
    double rate = INFINITY;
    for (part.n = 16; part.n < t.n; part.n *= 2) {
        race(&(entrant){release(), &part, .soft = soft}, 1, 0, &rate);
        if ((double)part.n / rate > 1e-3)
            break;
    }
    return part;
}

typedef struct {
    double ratio, snr_db;
} worst_case;

/* A ratio below 1 is measured again for longer, since a short race is easily disturbed. */
static void note_ratio(const trial* t, double snr_db, stbc_simd level, bool soft, worst_case* worst)
{
    double rate[2];
    race_release(t, level, soft, 0.015, rate);
    if (rate[1] < rate[0] && rate[1] / rate[0] < worst->ratio)
        race_release(t, level, soft, 0.15, rate);
    if (rate[1] / rate[0] < worst->ratio)
        *worst = (worst_case){rate[1] / rate[0], snr_db};
}

/* Prints a row, and returns its least ratio. */
static double sweep(const stbc_code* code, bool soft)
{
    const int n_bits = stbc_code_n_bits(code), qam = stbc_code_qam(code);

    /* Below this, the release needs milliseconds for one codeword. */
    const int lowest_db = n_bits <= 24 ? 0 : n_bits <= 32 ? 12 : 24;
    worst_case worst[STBC_SIMD_AVX512 + 1] = {{0}};
    FOR_EACH_VECTOR_LEVEL (level)
        worst[level] = (worst_case){INFINITY, 0};
    for (int snr_db = 40; snr_db >= lowest_db; snr_db -= snr_db > 24 ? 8 : 6) {
        trial t = short_trial(code, snr_db, soft);
        FOR_EACH_VECTOR_LEVEL (level)
            note_ratio(&t, snr_db, level, soft, &worst[level]);
        trial_release(&t);
    }

    double least = INFINITY;
    printf("| %s | %d | %s | %d to 40 |", stbc_code_name(code), qam, output_name(soft), lowest_db);
    FOR_EACH_VECTOR_LEVEL (level) {
        printf(" %.2f (%g dB) |", worst[level].ratio, worst[level].snr_db);
        least = fmin(least, worst[level].ratio);
    }
    printf("\n");
    return least;
}

void bench_slower(void)
{
    const library* old = release();
    print_head("| code | QAM | output | SNR dB |");
    double least = INFINITY;
    for (int c = 0; stbc_code_builtin_name(c); c++) {
        for (int qam = 4; qam <= 64; qam *= 4) {
            stbc_code* known = old->code_create(stbc_code_builtin_name(c), qam, NULL);
            if (!known)
                continue;
            old->code_destroy(known);
            stbc_code* code = stbc_code_create(stbc_code_builtin_name(c), qam, NULL);
            least = fmin(least, sweep(code, false));
            least = fmin(least, sweep(code, true));
            stbc_code_destroy(code);
        }
    }
    printf("\nThe least ratio of all is %.2f.\n", least);
}
