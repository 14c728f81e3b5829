/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Seeded transmissions for the decoder's tests and benchmarks, computed in double precision
 * straight from the dispersion matrices. */
#ifndef STBC_TESTS_TRIAL_H
#define STBC_TESTS_TRIAL_H

#include <stbc/stbc.h>

STBC_BEGIN_DECLS

typedef enum {
    RAYLEIGH,
    RANK_ONE,
    NEARLY_RANK_ONE, /* the second singular value is about 1e-3 of the first */
    DEAD_RX,
    DEAD_TX,
    TINY,       /* Rayleigh, with H and Y times 1e-9 */
    LOUD,       /* and times 3e4 */
    NOISE_ONLY, /* a Rayleigh H, and a Y of unit-power noise */
    STATIC_H,   /* one Rayleigh H for every 1024 codewords */
    ZERO_H,
    ESTIMATED_RANK_ONE /* rank one, with an estimation error of -30 dB */
} channel_kind;

const char* channel_kind_name(channel_kind kind);

typedef struct {
    const stbc_code* code;
    int n_rx, n_bits;
    size_t n;
    float noise_var;
    uint8_t* bits; /* [n][n_bits] */
    stbc_cf32* h;  /* [n][n_rx][n_tx] */
    stbc_cf32* y;  /* [n][n_rx][T] */
} trial;

double random_uniform(uint64_t* seed);
void random_gaussians(uint64_t* seed, stbc_cf64* z, size_t n); /* CN(0, 1) */

/* STBC_TEST_EFFORT, 1 by default; and a count of the long tests times that, rounded up. */
double test_effort(void);
size_t with_effort(size_t count);

/* Zeroed memory; ends the program if there is none. */
void* must_allocate(size_t count, size_t size);

trial trial_create(const stbc_code* code, int n_rx, channel_kind kind, double snr_db, size_t n,
                   uint64_t seed);

/* Makes y anew from `bits` and `h`, at an SNR relative to the mean power of h. */
void trial_transmit(trial* t, double snr_db, uint64_t seed);
void trial_release(trial* t);

/* Coordinate k of the unit-energy symbols that `bits` stand for. BPSK has one per symbol. */
double coordinate_of_bits(const stbc_code* code, const uint8_t* bits, int k);

/* x [n_tx][T] */
void reference_encode(const stbc_code* code, const uint8_t* bits, stbc_cf64* x);

/* |Y - H X|^2 of codeword i, for the X of `bits`. */
double trial_metric(const trial* t, size_t i, const uint8_t* bits);

/* What rounding to single precision may add to a metric of codeword i. */
double trial_tolerance(const trial* t, size_t i);

/* Decodes with a new decoder. Either of `bits` and `llr` is NULL; `outcomes` may be. */
stbc_decoder_counts trial_decode(const trial* t, const stbc_decoder_config* config, uint8_t* bits,
                                 float* llr, uint8_t* outcomes);

/* A code of random matrices. With blocks > 1 they fall into that many groups, on separate slots. */
stbc_code* random_code(int n_symbols, int n_tx, int n_slots, int blocks, int qam, uint64_t seed);

/* `code` with its symbols in reverse order and its antennas rotated, in single precision. */
stbc_code* disguised_code(const stbc_code* code, uint64_t seed);

STBC_END_DECLS

#endif
