/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The benchmark's tables. Each prints Markdown to standard output. */
#ifndef STBC_BENCH_SECTIONS_H
#define STBC_BENCH_SECTIONS_H

#include "measure.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

typedef struct {
    const char* code;
    int qam;
    double snr_db;
} operating_point;

/* Enough to even out the searches, and few enough to stay in the cache. */
static inline size_t codewords_for(const stbc_code* code, bool soft)
{
    if (stbc_code_n_tx(code) == 2)
        return soft ? 8192 : 16384;
    return soft ? 2048 : 8192;
}

void bench_speed(void);
void bench_slower(void);
void bench_priors(void);
void bench_cancellation(void);
void bench_memory(void);
void bench_against_snr(void);
void bench_variants(void);
void bench_limit(void);
void bench_limit_loss(void);
void bench_encoder(void);
void bench_simulator(void);
void bench_modem(void);

#endif
