/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Decoding of Y = H X + N. One thread at a time may use a decoder. A codeword's result depends on
 * its own Y and H alone, never on its neighbours or on how the input is cut into calls. */
#ifndef STBC_DECODER_H
#define STBC_DECODER_H

#include <stbc/code.h>
#include <stbc/simd.h>

STBC_BEGIN_DECLS

typedef struct stbc_decoder stbc_decoder;

typedef enum {
    STBC_ML,         /* "ml": exact maximum likelihood, by the code's fast-decodable structure */
    STBC_EXHAUSTIVE, /* "exhaustive": every codeword, in double precision; up to 24 bits */
    STBC_ZF,         /* "zf": zero forcing, then rounding; not ML */
    STBC_MMSE        /* "mmse": unbiased linear MMSE, then rounding; not ML; uses noise_var */
} stbc_method;

STBC_API const char* stbc_method_name(stbc_method method);
STBC_API stbc_status stbc_method_from_name(const char* name, stbc_method* method,
                                           stbc_error* error);

#define STBC_MAX_THREADS 64
#define STBC_WORK_UNLIMITED 0

/* A limit for live use, chosen from the code's structure. It also gives up much earlier on a
 * codeword whose search is hopeless: pure noise, or a singular H with too much noise for the
 * codeword's bits. Where Y cannot show the noise, as with one antenna, noise_var says how much. */
#define STBC_WORK_AUTO (-1)

/* Start from stbc_decoder_defaults(), then set what differs. */
typedef struct {
    int n_rx;           /* 1 to STBC_MAX_RX */
    stbc_method method; /* STBC_ML */
    stbc_simd simd;     /* STBC_SIMD_AUTO */
    int threads;        /* 1, up to STBC_MAX_THREADS; the output does not depend on it */

    /* The most work that STBC_ML spends on a codeword, in hypotheses: values tried for a
     * coordinate. The default is STBC_WORK_UNLIMITED, which is exact. It does not apply where there
     * is no search: to codes without outer coordinates, and to enumerated 4-QAM. Nor does it apply
     * to LLRs of a fixed cost, unless it is a number below that cost. The first, small steps of a
     * search count as the work that they are expected to take, so a codeword may pass it a little.
     */
    int64_t work_limit;

    /* An LLR is clipped to +-llr_clip (20), then multiplied by llr_scale (1). */
    float llr_clip, llr_scale;
} stbc_decoder_config;

STBC_API stbc_decoder_config stbc_decoder_defaults(int n_rx);

/* The decoder keeps what it needs of `code`, which may be destroyed afterwards. */
STBC_API stbc_decoder* stbc_decoder_create(const stbc_code* code, const stbc_decoder_config* config,
                                           stbc_error* error);
STBC_API void stbc_decoder_destroy(stbc_decoder* decoder);
STBC_API stbc_simd stbc_decoder_simd(const stbc_decoder* decoder);

/* Whether a codeword's decisions, or its LLRs with or without priors, take a time with a small
 * bound, whatever H, Y and the SNR are. No codeword is then STBC_UNPROVEN. */
STBC_API bool stbc_decoder_has_fixed_cost(const stbc_decoder* decoder, bool soft);

/* The limit in force for hard decisions or for LLRs, with STBC_WORK_AUTO resolved. */
STBC_API int64_t stbc_decoder_work_limit(const stbc_decoder* decoder, bool soft);

STBC_API stbc_status stbc_decoder_set_llr_range(stbc_decoder* decoder, float clip, float scale,
                                                stbc_error* error);

/* The check is asked about 20 times a second while a call decodes, also within one codeword. Once
 * it says true, the call returns with its output unfinished, and counts only what it finished. The
 * decoder can be used again. NULL removes the check. */
STBC_API stbc_status stbc_decoder_set_stop_check(stbc_decoder* decoder, stbc_stop_check* check,
                                                 void* user, stbc_error* error);

/* n received codewords. Slot t of codeword i at antenna r is y[r][i * y_stride + t], and the
 * codeword's H, row by row, starts at h[i * h_stride]. An h_stride of 0 gives one H to all. */
typedef struct {
    size_t n;
    const stbc_cf32* y[STBC_MAX_RX];
    size_t y_stride;
    const stbc_cf32* h;
    size_t h_stride;
    float noise_var; /* N0 per complex sample; ML decisions use it only for STBC_WORK_AUTO */
} stbc_received;

/* Describes arrays y [n][n_rx][T] and h [n][n_rx][n_tx]. */
STBC_API stbc_received stbc_received_arrays(const stbc_decoder* decoder, const stbc_cf32* y,
                                            const stbc_cf32* h, size_t n);

/* Describes n_rx streams of n T samples each, and h [n][n_rx][n_tx]. */
STBC_API stbc_received stbc_received_streams(const stbc_decoder* decoder,
                                             const stbc_cf32* const* streams, const stbc_cf32* h,
                                             size_t n);

/* What became of a codeword. */
typedef enum {
    STBC_DECODED = 0,
    STBC_INVALID = 1, /* NaN or infinity in Y or H, or H = 0: its bits and LLRs are zeros */
    STBC_UNPROVEN = 2 /* the work limit was hit: the best found, which may not be ML */
} stbc_outcome;

/* Writes the decisions to `data`, and one stbc_outcome per codeword to `outcomes` unless NULL. */
STBC_API void stbc_decode(stbc_decoder* decoder, const stbc_received* received, stbc_format format,
                          void* data, uint8_t* outcomes);

/* Writes max-log LLRs, ln(P1 / P0), to llr [n][bits per codeword]. They are always finite, also for
 * a noise_var of 0. STBC_ZF and STBC_MMSE give the LLRs of their equalised coordinates. Those of
 * an STBC_UNPROVEN codeword are MMSE's, corrected by what the search has shown. Fails only if
 * noise_var is negative or not finite. */
STBC_API stbc_status stbc_decode_llr(stbc_decoder* decoder, const stbc_received* received,
                                     float* llr, uint8_t* outcomes, stbc_error* error);

/* The same with soft input; either may be NULL. priors [n][bits per codeword] are what is known of
 * the bits beforehand, as ln(P1 / P0); an infinite one is a known bit. The result is extrinsic: a
 * bit's own prior is left out of its LLR, before the clip. noise_vars [n] replace the one noise_var
 * of `received`. A NaN in either makes its codeword STBC_INVALID, as does an infinite variance; a
 * negative variance fails the call. `llr` may be `priors`.
 *
 * With priors, STBC_MMSE is soft interference cancellation, which is not ML. */
STBC_API stbc_status stbc_decode_extrinsic(stbc_decoder* decoder, const stbc_received* received,
                                           const float* priors, const float* noise_vars, float* llr,
                                           uint8_t* outcomes, stbc_error* error);

/* Writes what STBC_ZF or STBC_MMSE estimates before rounding to symbols [n][kappa], as for a
 * constellation plot. Fails for the other methods, which form no such estimate. */
STBC_API stbc_status stbc_equalise(stbc_decoder* decoder, const stbc_received* received,
                                   stbc_cf32* symbols, stbc_error* error);

typedef struct {
    uint64_t codewords;
    uint64_t invalid;
    uint64_t unproven;
    uint64_t hypotheses; /* the work done, in the unit of work_limit */
} stbc_decoder_counts;

/* Totals since the decoder was created or reset. */
STBC_API stbc_decoder_counts stbc_decoder_get_counts(const stbc_decoder* decoder);
STBC_API void stbc_decoder_reset_counts(stbc_decoder* decoder);

STBC_END_DECLS

#endif
