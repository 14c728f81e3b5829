/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Monte Carlo error rates of a code on the channel of block_fading.h.
 * The data, H and noise of codeword number i depend on the seed, the code's shape, the SNR and i
 * alone. One thread at a time may use a simulator; several simulators may share the work. */
#ifndef STBC_SIMULATOR_H
#define STBC_SIMULATOR_H

#include <stbc/decoder.h>
#include <stbc/error_rate.h>

STBC_BEGIN_DECLS

#define STBC_SIM_MAX_SNR_DB 100                 /* and its negative is the lowest */
#define STBC_SIM_MAX_CODEWORDS 1000000000000000 /* per SNR; no count overflows below it */

typedef struct stbc_simulator stbc_simulator;

/* With all zeros, H has independent CN(0, 1) entries and is known at the receiver. */
typedef struct {
    double k_factor; /* line of sight over scatter, 0 to 1e6; the line of sight is all ones */
    double tx_correlation, rx_correlation; /* of the scatter: rho^|i - j|, with rho from 0 to 1 */
    double estimation_error; /* the decoder is given H plus CN(0, estimation_error); 0 to 1 */
} stbc_sim_channel;

/* Start from stbc_simulator_defaults(), then set what differs. */
typedef struct {
    stbc_decoder_config decoder; /* its SIMD level serves the encoder and the channel too */
    uint64_t seed;               /* 1 */
    stbc_sim_channel channel;
} stbc_simulator_config;

STBC_API stbc_simulator_config stbc_simulator_defaults(int n_rx);

/* The simulator keeps what it needs of `code`, which may be destroyed afterwards. */
STBC_API stbc_simulator* stbc_simulator_create(const stbc_code* code,
                                               const stbc_simulator_config* config,
                                               stbc_error* error);
STBC_API void stbc_simulator_destroy(stbc_simulator* simulator);

/* The link's decoder, for its work limit and its count of unproven codewords. */
STBC_API const stbc_decoder* stbc_simulator_decoder(const stbc_simulator* simulator);

/* Simulates codewords number first to first + n - 1, and adds the outcome to `counts`. */
STBC_API stbc_status stbc_simulator_count(stbc_simulator* simulator, double snr_db, uint64_t first,
                                          uint64_t n, stbc_error_counts* counts, stbc_error* error);

/* Codewords are grouped into numbered chunks, which grow from 16 codewords to 16384 so that slow
 * and fast points both stop soon after their goal. These give the first codeword of a chunk, and
 * the chunk of a codeword. */
STBC_API uint64_t stbc_sim_chunk_start(uint64_t chunk);
STBC_API uint64_t stbc_sim_chunk_of(uint64_t codeword);

/* A point ends with the first chunk that brings it to `errors` codeword errors, or after exactly
 * `codewords`, whichever comes first. Chunks are added up in order, so the result does not depend
 * on who computed which. */
typedef struct {
    uint64_t errors;
    uint64_t codewords;
} stbc_stop_rule;

STBC_API bool stbc_stop_rule_met(const stbc_stop_rule* rule, const stbc_error_counts* counts);

/* Called after every chunk. Returning false pauses the run. */
typedef bool stbc_sim_observer(const stbc_error_counts* counts, void* user);

/* Adds chunks to `counts` until the rule is met. Start from zeros, or from the counts of a paused
 * run to continue it. `observer` may be NULL. */
STBC_API stbc_status stbc_simulator_run(stbc_simulator* simulator, double snr_db,
                                        const stbc_stop_rule* rule, stbc_error_counts* counts,
                                        stbc_sim_observer* observer, void* user, stbc_error* error);

/* A checksum that tells codes apart: of the shape, the QAM order and the matrices to six decimals,
 * and not of the name. */
STBC_API uint32_t stbc_code_fingerprint(const stbc_code* code);

/* SNR less Eb/N0, in dB: 10 log10 of the code's bits per time slot. */
STBC_API double stbc_snr_over_ebn0_db(const stbc_code* code);

STBC_END_DECLS

#endif
