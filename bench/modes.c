/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The work limit, for every built-in mode with two receive antennas. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sections.h"

/* Codeword errors; from LLRs, those of their signs. */
static size_t count_errors(const trial* t, int64_t work_limit, bool soft,
                           stbc_decoder_counts* counts)
{
    stbc_decoder_config config = stbc_decoder_defaults(t->n_rx);
    config.work_limit = work_limit;
    uint8_t* bits = must_allocate(t->n, t->n_bits);
    float* llr = must_allocate(soft ? t->n * t->n_bits : 0, sizeof *llr);
    *counts = trial_decode(t, &config, soft ? NULL : bits, llr, NULL);
    for (size_t b = 0; soft && b < t->n * t->n_bits; b++)
        bits[b] = llr[b] > 0;
    size_t errors = 0;
    for (size_t i = 0; i < t->n; i++)
        errors += memcmp(bits + i * t->n_bits, t->bits + i * t->n_bits, t->n_bits) != 0;
    free(bits);
    free(llr);
    return errors;
}

/* Moves from `snr_db` to the SNR with that error rate, on about a hundred errors. */
static double snr_at(const stbc_code* code, double cer, double snr_db)
{
    trial t = trial_create(code, 2, RAYLEIGH, snr_db, (size_t)(100 / cer), 7);
    stbc_decoder_counts counts;
    for (int step = 0; step < 12; step++) {
        const double decades = log10(((double)count_errors(&t, 0, false, &counts) + 1) / 100);
        if (fabs(decades) < 0.04)
            break;
        snr_db += (stbc_code_n_tx(code) == 2 ? 3.5 : 2.2) * decades;
        trial_transmit(&t, snr_db, 8);
    }
    trial_release(&t);
    return snr_db;
}

static void for_every_mode(void (*row)(const stbc_code* code, double snr_db))
{
    for (int c = 0; stbc_code_builtin_name(c); c++) {
        for (int qam = 4; qam <= 64; qam *= 4) {
            stbc_code* code = stbc_code_create(stbc_code_builtin_name(c), qam, NULL);
            printf("| %s | %d |", stbc_code_name(code), qam);
            row(code, snr_at(code, 1e-2, 5 + 4 * log2(qam)));
            printf("\n");
            stbc_code_destroy(code);
        }
    }
}

static double rate_of(const stbc_code* code, channel_kind kind, double snr_db, bool soft,
                      int64_t work_limit)
{
    const bool slow = stbc_code_n_bits(code) > 24 && (soft || kind != RAYLEIGH);
    trial t = trial_create(code, 2, kind, snr_db,
                           slow ? (kind == ESTIMATED_RANK_ONE ? 64 : 512) : 8192, 1);
    stbc_decoder_config config = stbc_decoder_defaults(2);
    config.work_limit = work_limit;
    const double rate = decoder_rate(&t, &config, soft, NULL);
    trial_release(&t);
    return rate;
}

static void limit_row(const stbc_code* code, double snr_db)
{
    static const channel_kind kinds[] = {NOISE_ONLY, RANK_ONE, ZERO_H, ESTIMATED_RANK_ONE};
    stbc_decoder_config config = stbc_decoder_defaults(2);
    config.work_limit = STBC_WORK_AUTO;
    stbc_decoder* decoder = stbc_decoder_create(code, &config, NULL);
    printf(" %lld / %lld |", (long long)stbc_decoder_work_limit(decoder, false),
           (long long)stbc_decoder_work_limit(decoder, true));
    stbc_decoder_destroy(decoder);

    const double hard = rate_of(code, RAYLEIGH, snr_db, false, STBC_WORK_AUTO);
    const double soft = rate_of(code, RAYLEIGH, snr_db, true, STBC_WORK_AUTO);
    for (int k = 0; k < COUNT(kinds); k++)
        printf(" %.1f / %.1f |", hard / rate_of(code, kinds[k], snr_db, false, STBC_WORK_AUTO),
               soft / rate_of(code, kinds[k], snr_db, true, STBC_WORK_AUTO));
}

void bench_limit(void)
{
    printf("| code | QAM | limit | pure noise | rank-one H | H = 0 | rank one + error of -30 dB "
           "|\n|---|--:|--:|--:|--:|--:|--:|\n");
    for_every_mode(limit_row);
}

/* Extra errors become dB by the slope between 1e-2 and 1e-3. The curve is steeper than that at
 * 1e-3, so this overstates the loss. */
static void loss_row(const stbc_code* code, double snr_at_1e2)
{
    const double snr_db = snr_at(code, 1e-3, snr_at_1e2 + 3);
    trial t = trial_create(code, 2, RAYLEIGH, snr_db, 400000, 2);
    stbc_decoder_counts counts;
    const size_t exact = count_errors(&t, STBC_WORK_UNLIMITED, false, &counts);
    printf(" %.1f | %zu |", snr_db, exact);
    for (int soft = 0; soft < 2; soft++) {
        const size_t errors = count_errors(&t, STBC_WORK_AUTO, soft, &counts);
        printf(" %llu | %zu | %.3f |", (unsigned long long)counts.unproven, errors,
               (snr_db - snr_at_1e2) * log10((double)errors / (double)exact));
    }
    trial_release(&t);
}

void bench_limit_loss(void)
{
    printf("Counts in 400,000 codewords.\n\n");
    printf("| code | QAM | SNR dB | exact errors | hard: unproven | errors | dB | soft: unproven | "
           "errors | dB |\n");
    printf("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n");
    for_every_mode(loss_row);
}
