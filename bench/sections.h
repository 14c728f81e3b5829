/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The benchmark's tables. Each prints Markdown to standard output. */
#ifndef STBC_BENCH_SECTIONS_H
#define STBC_BENCH_SECTIONS_H

#include "measure.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

void bench_against_itpp(void);
void bench_against_snr(void);
void bench_variants(void);
void bench_soft(void);
void bench_limit(void);
void bench_limit_loss(void);
void bench_encoder(void);
void bench_simulator(void);
void bench_modem(void);
void bench_packet_errors(void);

#endif
