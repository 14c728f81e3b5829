/* SPDX-License-Identifier: GPL-3.0-or-later */
/* An engine decodes a chunk of codewords by one method. Each thread has a state of its own. */
#ifndef STBC_DECODE_ENGINE_H
#define STBC_DECODE_ENGINE_H

#include <stbc/decoder.h>

#include "core/dispatch.h"
#include "core/stop.h"
#include "decode/plan.h"

#define STBC_CHUNK 128 /* a multiple of 8, so that packed chunks start on a byte */
#define STBC_MAX_WORDS 4

/* Large, yet finite also after sums, so that no metric or LLR can become NaN. */
#define STBC_HUGE 1e30f

typedef struct {
    const stbc_received* received;
    size_t first;
    int n;
    int64_t work_limit; /* INT64_MAX if there is none */
    int64_t patience;   /* the limit for a codeword whose search looks hopeless */
    stbc_stop* stop;    /* or NULL; once it says so, an engine may leave any result */
    float llr_clip, llr_scale;
    const stbc_plan* cancel_plan; /* with a limit: stbc_cancel_engine's, for unproven LLRs */
    void* cancel_state;
    const float* priors;     /* [n][bits], or NULL; only with `llr`, which it may be */
    const float* noise_vars; /* [n], none negative; or NULL for that of `received` */
    bool cancel;             /* STBC_MMSE is to cancel interference; only with `llr` */
    const float* beliefs;    /* as `priors`: the LLRs of what it cancels */
    float* estimates;        /* [n][2 kappa], or NULL; linear methods only */
    float* llr;              /* [n][bits]; NULL asks for hard decisions in `words` */

    /* The labels of the coordinates, first to last, from high bits to low. */
    uint32_t words[STBC_MAX_WORDS][STBC_CHUNK];
    uint8_t outcomes[STBC_CHUNK];
    uint64_t hypotheses; /* to be added to */
} stbc_chunk;

static inline int stbc_coordinates_per_word(const stbc_code* code) { return 32 / code->level_bits; }

typedef struct {
    size_t state_size; /* the state starts out as zeros */
    void (*run)(void* state, const stbc_plan* plan, stbc_chunk* chunk);
} stbc_engine;

STBC_DECLARE_KERNELS(stbc_engine, stbc_enumerate_engine);
STBC_DECLARE_KERNELS(stbc_engine, stbc_layered_engine); /* LLRs only */
STBC_DECLARE_KERNELS(stbc_engine, stbc_tree_engine);
STBC_DECLARE_KERNELS(stbc_engine, stbc_cancel_engine); /* otherwise it runs stbc_mmse_engine */
extern const stbc_engine stbc_exhaustive_engine, stbc_zf_engine, stbc_mmse_engine;

#endif
