/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Searches for the best code of a family. docs/analysis.md describes them. */
#ifndef STBC_SEARCH_H
#define STBC_SEARCH_H

#include <stbc/analysis.h>

STBC_BEGIN_DECLS

typedef enum {
    STBC_SEARCH_BHV,     /* "bhv": U = D P for one N, by the number of rank-2 events, then the union
                            bound */
    STBC_SEARCH_FAMILY1, /* "family1": phi1 and phi2, by the minimum determinant */
    STBC_SEARCH_FAMILY2, /* "family2": alpha and beta, by the minimum determinant */
    STBC_SEARCH_WIDE     /* "wide": a wider 4x2 family that keeps M^4.5, by the union bound */
} stbc_search_family;

STBC_API const char* stbc_search_family_name(stbc_search_family family);
STBC_API stbc_status stbc_search_family_from_name(const char* name, stbc_search_family* family,
                                                  stbc_error* error);

/* Called now and then on the caller's thread, with the share that is done. Returning false ends the
 * search with an error. */
typedef bool stbc_search_observer(double done, void* user);

/* Start from stbc_search_defaults(), then set what differs. */
typedef struct {
    stbc_search_family family;
    int qam;
    int big_n;     /* for "bhv", from 1 to 32: the paper's 7 up to 4-QAM, else 17 */
    int n_starts;  /* of the optimiser, for the other families */
    uint64_t seed; /* of those starts: 1 */
    int n_rx;      /* for the union bound: 2 */
    double snr_db; /* for the union bound: 12, 16, 24, 31 and 37, from BPSK to 256-QAM */
    int threads;   /* 0, the default, is one per core; the result does not depend on it */
    stbc_search_observer* observer; /* or NULL */
    void* user;
} stbc_search_config;

STBC_API stbc_search_config stbc_search_defaults(stbc_search_family family, int qam);

/* The settings with which the winner is analysed. Use them to compare another code with it. */
STBC_API stbc_analysis_config stbc_search_analysis_config(const stbc_search_config* config);

typedef struct {
    int n[4];
    uint64_t rank2_count;
    double union_bound;
} stbc_bhv_optimum;

typedef struct {
    stbc_code* code;        /* the winner */
    stbc_analysis analysis; /* of the winner, with the union bound at the search's SNR */
    uint64_t n_candidates;  /* codes that were evaluated */

    /* "family1": phi1, phi2. "family2": alpha12, beta12, alpha34, beta34. */
    stbc_cf64 coefficients[4];

    /* "bhv": every n with the fewest rank-2 events, the winner first. Where the analysis is not
     * exhaustive, only the most promising n were examined that closely, and only they are listed.
     */
    size_t n_optima;
    stbc_bhv_optimum* optima;
} stbc_search_result;

/* The result and its code belong to the caller, who destroys them together. */
STBC_API stbc_search_result* stbc_search(const stbc_search_config* config, stbc_error* error);
STBC_API void stbc_search_result_destroy(stbc_search_result* result);

STBC_END_DECLS

#endif
