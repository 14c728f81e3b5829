/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The properties of a code: distances, union bound, shaping and decoding complexity.
 * docs/analysis.md defines them. */
#ifndef STBC_ANALYSIS_H
#define STBC_ANALYSIS_H

#include <stbc/code.h>

STBC_BEGIN_DECLS

#define STBC_MAX_SPECTRUM_LINES 32
#define STBC_MAX_BOUND_SNRS 32

/* Start from stbc_analysis_defaults(), then set what differs. */
typedef struct {
    int n_rx;                           /* for the union bound: 2 */
    int n_snrs;                         /* 5; with 0 there is no union bound */
    double snr_db[STBC_MAX_BOUND_SNRS]; /* 10, 15, ..., 30; from -10 to 60 */
    int n_lines;                        /* of the spectrum, per rank: 8 */

    /* The most difference vectors to examine; if there are more, those of least energy. The default
     * of 0 takes what needs a few seconds, which is all of them for 2x2 up to 64-QAM and 4x2 at
     * 4-QAM. */
    double max_differences;
    int threads; /* 0, the default, is one per core; the result does not depend on it */
} stbc_analysis_config;

STBC_API stbc_analysis_config stbc_analysis_defaults(void);

/* A(r, delta): so many difference vectors have that rank and product of nonzero eigenvalues. */
typedef struct {
    double product_distance;
    uint64_t count;
} stbc_spectrum_line;

typedef struct {
    uint64_t count; /* of all difference vectors of this rank */
    int n_lines;    /* the lowest, in rising order */
    stbc_spectrum_line lines[STBC_MAX_SPECTRUM_LINES];
} stbc_rank_spectrum;

/* Distances are in the paper's scale: odd-integer QAM, and the symbols' energy in each entry of X.
 */
typedef struct {
    /* If not exhaustive, min_rank and min_det are upper bounds, counts are lower bounds, and the
     * union bound is only part of its sum. */
    bool exhaustive;
    double n_differences; /* that the code has */
    uint64_t n_examined;

    int min_rank;
    uint64_t min_rank_count;
    double min_det; /* 0 unless min_rank is n_tx */
    uint64_t min_det_count;
    stbc_rank_spectrum spectrum[STBC_MAX_TX + 1]; /* by rank */

    double union_bound[STBC_MAX_BOUND_SNRS]; /* on the codeword error rate, at each SNR of the
                                                config */

    bool cubic_shaping;
    double papr_db; /* of the worst antenna, over all codewords and time slots */

    /* Bit l of r_pattern[k] is set unless R_kl is zero for every H, in the QR decomposition of the
     * real system with the coordinates in their own order. For BPSK, odd k and l are left out: 0.
     */
    uint32_t r_pattern[2 * STBC_MAX_SYMBOLS];

    /* The paper's k': the most symbols that are orthogonal to each other for every H. Its decoder
     * takes k' M^paper_exponent metrics, where that exponent is kappa - k' + 1. */
    int k_prime, paper_exponent;
    double ml_exponent; /* ours; the groups are in stbc_code_group_of() */
} stbc_analysis;

STBC_API stbc_status stbc_analyze(const stbc_code* code, const stbc_analysis_config* config,
                                  stbc_analysis* analysis, stbc_error* error);

/* The same, but asks `check` about 20 times a second, and fails once that says true. */
STBC_API stbc_status stbc_analyze_until(const stbc_code* code, const stbc_analysis_config* config,
                                        stbc_stop_check* check, void* user, stbc_analysis* analysis,
                                        stbc_error* error);

STBC_END_DECLS

#endif
