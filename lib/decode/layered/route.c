/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "decode/layered/route.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "decode/layered/route_kernel.h"

/* The noise itself widens a search about as much as this much more clip would. */
#define NOISE_AS_CLIP 4

/* The tree wins where G's mean diagonal exceeds the margin at the clip by a factor that falls with
 * the layered engine's work. With AVX, their product is about this for each built-in code at two
 * receive antennas, but the factor has a floor. Narrower vectors cost the tree less, and halve it.
 */
#define CROSSOVER_TIMES_WORK 14000
#define LEAST_CROSSOVER 0.5f

/* Up to this work, the layered engine is as quick as the tree's first candidate. */
#define SLIGHT_WORK 256

struct stbc_router {
    const stbc_plan* plan;
    const stbc_engine *layered, *tree;
    const stbc_route_kernels* kernels;
    void* layered_state;
    float crossover;

    int32_t is_clear[STBC_CHUNK];

    /* Some of a chunk's codewords, side by side. */
    int source[STBC_CHUNK];
    stbc_chunk part;
    stbc_cf32 y[STBC_CHUNK * STBC_MAX_RX * STBC_MAX_SLOTS];
    stbc_cf32 h[STBC_CHUNK * STBC_MAX_RX * STBC_MAX_TX];
    float noise_vars[STBC_CHUNK];
    float llr[STBC_CHUNK * STBC_MAX_BITS];
};

static float crossover_of(const stbc_plan* plan, stbc_simd simd)
{
    const bool underdetermined = 2 * plan->n_rx * plan->code->n_slots < plan->n;
    if (underdetermined || plan->layers.work <= SLIGHT_WORK)
        return INFINITY;
    const bool has_avx = simd == STBC_SIMD_AVX2 || simd == STBC_SIMD_AVX512;
    return (has_avx ? 1.0f : 0.5f) *
           fmaxf(CROSSOVER_TIMES_WORK / (float)plan->layers.work, LEAST_CROSSOVER);
}

stbc_router* stbc_router_create(const stbc_plan* plan, stbc_simd simd, stbc_error* error)
{
    stbc_router* router = stbc_alloc(1, sizeof *router, error);
    if (!router)
        return NULL;
    router->plan = plan;
    router->layered = STBC_PICK_KERNELS(stbc_layered_engine, simd);
    router->tree = STBC_PICK_KERNELS(stbc_tree_engine, simd);
    router->kernels = STBC_PICK_KERNELS(stbc_route, simd);
    router->crossover = crossover_of(plan, simd);
    router->layered_state = stbc_alloc(1, router->layered->state_size, error);
    if (!router->layered_state) {
        stbc_free(router);
        return NULL;
    }
    return router;
}

void stbc_router_destroy(stbc_router* router)
{
    if (router)
        stbc_free(router->layered_state);
    stbc_free(router);
}

/* Decodes only the codewords whose is_clear is `clear`. */
static void run_part(stbc_router* router, const stbc_engine* engine, void* state, stbc_chunk* chunk,
                     bool clear)
{
    const stbc_plan* plan = router->plan;
    const stbc_received* all = chunk->received;
    const size_t n_slots = plan->code->n_slots, n_bits = stbc_code_n_bits(plan->code);
    int n = 0;
    for (int i = 0; i < chunk->n; i++) {
        router->source[n] = i;
        n += router->is_clear[i] == clear;
    }

    stbc_received some = {.n = n, .y_stride = plan->n_rx * n_slots, .h = router->h};
    some.h_stride = (size_t)plan->n_rx * plan->code->n_tx;
    for (int r = 0; r < plan->n_rx; r++)
        some.y[r] = router->y + r * n_slots;
    for (int i = 0; i < n; i++) {
        const size_t from = chunk->first + router->source[i];
        memcpy(router->h + i * some.h_stride, all->h + from * all->h_stride,
               some.h_stride * sizeof(stbc_cf32));
        for (int r = 0; r < plan->n_rx; r++)
            memcpy(router->y + i * some.y_stride + r * n_slots, all->y[r] + from * all->y_stride,
                   n_slots * sizeof(stbc_cf32));
        router->noise_vars[i] =
            chunk->noise_vars ? chunk->noise_vars[router->source[i]] : all->noise_var;
    }

    stbc_chunk* part = &router->part;
    *part = *chunk;
    part->received = &some;
    part->first = 0;
    part->n = n;
    part->noise_vars = router->noise_vars;
    part->llr = router->llr;
    engine->run(state, plan, part);
    chunk->hypotheses = part->hypotheses;
    for (int i = 0; i < n; i++) {
        memcpy(chunk->llr + router->source[i] * n_bits, router->llr + i * n_bits,
               n_bits * sizeof(float));
        chunk->outcomes[router->source[i]] = part->outcomes[i];
    }
}

/* The tree does the clear codewords where they lie, which saves copying most of a chunk. A variance
 * of NaN makes it pass over the others. */
static void run_clear_in_place(stbc_router* router, void* tree_state, stbc_chunk* chunk)
{
    const float* given = chunk->noise_vars;
    for (int i = 0; i < chunk->n; i++) {
        const float noise_var = given ? given[i] : chunk->received->noise_var;
        router->noise_vars[i] = router->is_clear[i] ? noise_var : NAN;
    }
    chunk->noise_vars = router->noise_vars;
    router->tree->run(tree_state, router->plan, chunk);
    chunk->noise_vars = given;
}

void stbc_router_run(stbc_router* router, void* tree_state, stbc_chunk* chunk)
{
    const stbc_plan* plan = router->plan;
    int n_clear = 0;
    if (!chunk->priors && router->crossover < INFINITY) {
        const float factor =
            router->crossover * (chunk->llr_clip + NOISE_AS_CLIP) / plan->gain_per_trace;
        n_clear = router->kernels->find_clear(plan, chunk, factor, router->is_clear);
    }
    if (n_clear == 0) {
        router->layered->run(router->layered_state, plan, chunk);
        return;
    }

    const int64_t work_limit = chunk->work_limit, patience = chunk->patience;
    chunk->work_limit = chunk->patience = INT64_MAX;
    if (n_clear == chunk->n) {
        router->tree->run(tree_state, plan, chunk);
    } else {
        if (2 * n_clear > chunk->n)
            run_clear_in_place(router, tree_state, chunk);
        else
            run_part(router, router->tree, tree_state, chunk, true);
        run_part(router, router->layered, router->layered_state, chunk, false);
    }
    chunk->work_limit = work_limit;
    chunk->patience = patience;
}
