/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The speed of exact hard decisions, with two receive antennas. */
#include <stdio.h>
#include <string.h>

#include "sections.h"

static double rate_of(const stbc_code* code, double snr_db, size_t n, int threads)
{
    trial t = trial_create(code, 2, RAYLEIGH, snr_db, n, 1);
    stbc_decoder_config config = stbc_decoder_defaults(2);
    config.threads = threads;
    const double rate = decoder_rate(&t, &config, false, NULL);
    trial_release(&t);
    return rate;
}

void bench_against_snr(void)
{
    static const char* const codes[] = {"silver", "golden", "bhv"};
    printf("| code | QAM | 0 | 5 | 10 | 15 | 20 | 25 | 30 | 35 | 40 "
           "|\n|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n");
    for (int c = 0; c < COUNT(codes); c++) {
        for (int qam = 4; qam <= 64; qam *= 4) {
            stbc_code* code = stbc_code_create(codes[c], qam, NULL);
            printf("| %s | %d |", codes[c], qam);
            for (int snr_db = 0; snr_db <= 40; snr_db += 5) {
                const bool slow = stbc_code_n_bits(code) > 32 && snr_db < 20;
                printf(" %.3g |",
                       rate_of(code, snr_db, slow ? 512 : codewords_for(code, false), 1) / 1e6);
            }
            printf("\n");
            stbc_code_destroy(code);
        }
    }
}

/* The same codewords twice: in runs with one H, and with the runs interleaved. */
static double gain_of_held_channel(const stbc_code* code, double snr_db)
{
    const size_t run = 1024, n_runs = 64, h_size = 2 * (size_t)stbc_code_n_tx(code),
                 y_size = 2 * (size_t)stbc_code_n_slots(code);
    trial held = trial_create(code, 2, STATIC_H, snr_db, run * n_runs, 1);
    trial mixed = trial_create(code, 2, ZERO_H, snr_db, held.n, 1);
    for (size_t i = 0; i < held.n; i++) {
        const size_t from = i % n_runs * run + i / n_runs;
        memcpy(mixed.h + i * h_size, held.h + from * h_size, h_size * sizeof *held.h);
        memcpy(mixed.y + i * y_size, held.y + from * y_size, y_size * sizeof *held.y);
    }
    const stbc_decoder_config config = stbc_decoder_defaults(2);
    const double gain =
        decoder_rate(&held, &config, false, NULL) / decoder_rate(&mixed, &config, false, NULL);
    trial_release(&held);
    trial_release(&mixed);
    return gain;
}

void bench_variants(void)
{
    static const operating_point modes[] = {{"silver", 4, 14},  {"silver", 16, 22},
                                            {"silver", 64, 30}, {"bhv", 4, 12},
                                            {"bhv", 16, 20},    {"bhv", 64, 28}};
    printf("| code | QAM | SNR dB | a user's matrices, rotated and reordered | H held for 1024 "
           "codewords | two threads "
           "|\n");
    printf("|---|--:|--:|--:|--:|--:|\n");
    for (int m = 0; m < COUNT(modes); m++) {
        stbc_code* code = stbc_code_create(modes[m].code, modes[m].qam, NULL);
        stbc_code* disguised = disguised_code(code, 1);
        const double snr_db = modes[m].snr_db;
        const size_t n = codewords_for(code, false);
        const double rate = rate_of(code, snr_db, n, 1);
        printf("| %s | %d | %g | %.2f |", modes[m].code, modes[m].qam, snr_db,
               rate_of(disguised, snr_db, n, 1) / rate);
        printf(" %.2f |", gain_of_held_channel(code, snr_db));
        printf(" %.2f |\n", rate_of(code, snr_db, n, 2) / rate);
        stbc_code_destroy(disguised);
        stbc_code_destroy(code);
    }
}
