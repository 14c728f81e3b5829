/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The decoder object: it picks an engine, and deals chunks of codewords to its threads. */
#include <stbc/decoder.h>

#include <float.h>
#include <math.h>
#include <stdatomic.h>
#include <string.h>

#include "core/error.h"
#include "core/memory.h"
#include "core/workers.h"
#include "decode/engine.h"
#include "decode/layered/route.h"
#include "decode/output.h"
#include "decode/soft_input.h"

#define MAX_EXHAUSTIVE_BITS 24
#define SMALL_WORK 16384 /* a fraction of a microsecond in the layered engine, with AVX */
#define AUTO_LIMIT_OVER_PATIENCE 256

typedef struct {
    void* state;
    void* cancel_state;  /* NULL unless a search can be cut short */
    stbc_router* router; /* NULL unless LLRs come from the layered engine */
    stbc_decoder_counts counts;
    stbc_chunk chunk;
} worker;

struct stbc_decoder {
    stbc_code code;
    stbc_plan plan, cancel_plan;
    stbc_decoder_config config;
    const stbc_engine* engine;
    stbc_workers* pool; /* NULL for one thread */
    worker* workers;
    stbc_stop stop;
};

static const char* const method_names[] = {"ml", "exhaustive", "zf", "mmse"};

const char* stbc_method_name(stbc_method method)
{
    return (unsigned)method < (unsigned)STBC_COUNT(method_names) ? method_names[method] : "unknown";
}

stbc_status stbc_method_from_name(const char* name, stbc_method* method, stbc_error* error)
{
    const int index = stbc_choose("method", name, method_names, STBC_COUNT(method_names), error);
    if (index < 0)
        return STBC_ERROR_ARGUMENT;
    *method = (stbc_method)index;
    return STBC_OK;
}

stbc_decoder_config stbc_decoder_defaults(int n_rx)
{
    return (stbc_decoder_config){.n_rx = n_rx, .threads = 1, .llr_clip = 20, .llr_scale = 1};
}

static bool config_is_valid(const stbc_code* code, const stbc_decoder_config* config,
                            stbc_error* error)
{
    if (config->work_limit < STBC_WORK_AUTO) {
        stbc_fail(error, STBC_ERROR_ARGUMENT,
                  "work_limit must be positive, 0 (none) or -1 (automatic), not %lld",
                  (long long)config->work_limit);
        return false;
    }
    if (config->method == STBC_EXHAUSTIVE && stbc_code_n_bits(code) > MAX_EXHAUSTIVE_BITS) {
        stbc_fail(error, STBC_ERROR_ARGUMENT,
                  "exhaustive search takes codewords of up to %d bits, and %s at %s has %d; method "
                  "ml makes the same decisions",
                  MAX_EXHAUSTIVE_BITS, code->name, stbc_qam_name(code->qam),
                  stbc_code_n_bits(code));
        return false;
    }
    return stbc_in_range("n_rx", config->n_rx, 1, STBC_MAX_RX, error) &&
           stbc_in_range("method", config->method, STBC_ML, STBC_MMSE, error) &&
           stbc_in_range("threads", config->threads, 1, STBC_MAX_THREADS, error);
}

static const stbc_engine* pick_engine(const stbc_decoder* decoder)
{
    switch (decoder->config.method) {
    case STBC_EXHAUSTIVE:
        return &stbc_exhaustive_engine;
    case STBC_ZF:
        return &stbc_zf_engine;
    case STBC_MMSE:
        return STBC_PICK_KERNELS(stbc_cancel_engine, decoder->config.simd);
    default:
        return decoder->plan.enumerate
                   ? STBC_PICK_KERNELS(stbc_enumerate_engine, decoder->config.simd)
                   : STBC_PICK_KERNELS(stbc_tree_engine, decoder->config.simd);
    }
}

/* A work limit below the layered engine's cost asks for a search that can be cut short. */
static bool uses_layers(const stbc_decoder* decoder)
{
    const stbc_layers* layers = &decoder->plan.layers;
    const int64_t limit = decoder->config.work_limit;
    return decoder->config.method == STBC_ML && layers->work &&
           (limit <= 0 || limit >= layers->work || !layers->half);
}

/* The LLRs of a search that was cut short start from those of interference cancellation. */
static bool set_up_cancellation(stbc_decoder* decoder, stbc_error* error)
{
    const stbc_decoder_config* config = &decoder->config;
    if (config->method != STBC_ML || config->work_limit == STBC_WORK_UNLIMITED ||
        stbc_decoder_has_fixed_cost(decoder, true))
        return true;
    const size_t size = STBC_PICK_KERNELS(stbc_cancel_engine, config->simd)->state_size;
    for (int i = 0; i < config->threads; i++) {
        decoder->workers[i].cancel_state = stbc_alloc(1, size, error);
        if (!decoder->workers[i].cancel_state)
            return false;
    }
    return stbc_plan_init_tiled(&decoder->cancel_plan, &decoder->code, config->n_rx, error);
}

static bool set_up(stbc_decoder* decoder, stbc_error* error)
{
    stbc_decoder_config* config = &decoder->config;
    if (stbc_simd_resolve(&config->simd, error) != STBC_OK ||
        stbc_decoder_set_llr_range(decoder, config->llr_clip, config->llr_scale, error) !=
            STBC_OK ||
        !(config->method == STBC_MMSE ? stbc_plan_init_tiled : stbc_plan_init)(
            &decoder->plan, &decoder->code, config->n_rx, error))
        return false;
    decoder->engine = pick_engine(decoder);

    decoder->workers = stbc_alloc(config->threads, sizeof(worker), error);
    if (!decoder->workers)
        return false;
    for (int i = 0; i < config->threads; i++) {
        decoder->workers[i].state = stbc_alloc(1, decoder->engine->state_size, error);
        if (!decoder->workers[i].state)
            return false;
        if (uses_layers(decoder)) {
            decoder->workers[i].router = stbc_router_create(&decoder->plan, config->simd, error);
            if (!decoder->workers[i].router)
                return false;
        }
    }
    if (config->threads > 1)
        decoder->pool = stbc_workers_create(config->threads, error);
    return config->threads == 1 || decoder->pool;
}

stbc_decoder* stbc_decoder_create(const stbc_code* code, const stbc_decoder_config* config,
                                  stbc_error* error)
{
    if (!config_is_valid(code, config, error))
        return NULL;
    stbc_decoder* decoder = stbc_alloc(1, sizeof *decoder, error);
    if (!decoder)
        return NULL;
    decoder->code = *code;
    decoder->config = *config;
    if (!set_up(decoder, error) || !set_up_cancellation(decoder, error)) {
        stbc_decoder_destroy(decoder);
        return NULL;
    }
    return decoder;
}

void stbc_decoder_destroy(stbc_decoder* decoder)
{
    if (!decoder)
        return;
    stbc_workers_destroy(decoder->pool);
    for (int i = 0; decoder->workers && i < decoder->config.threads; i++) {
        stbc_free(decoder->workers[i].state);
        stbc_free(decoder->workers[i].cancel_state);
        stbc_router_destroy(decoder->workers[i].router);
    }
    stbc_free(decoder->workers);
    stbc_plan_release(&decoder->plan);
    stbc_plan_release(&decoder->cancel_plan);
    stbc_free(decoder);
}

stbc_simd stbc_decoder_simd(const stbc_decoder* decoder) { return decoder->config.simd; }

bool stbc_decoder_has_fixed_cost(const stbc_decoder* decoder, bool soft)
{
    if (decoder->config.method != STBC_ML)
        return decoder->config.method != STBC_EXHAUSTIVE;
    const stbc_plan* plan = &decoder->plan;
    return plan->enumerate ||
           (uses_layers(decoder) && plan->layers.work <= SMALL_WORK && (soft || !plan->n_outer));
}

int64_t stbc_decoder_work_limit(const stbc_decoder* decoder, bool soft)
{
    const int64_t limit = decoder->config.work_limit;
    return limit == STBC_WORK_AUTO
               ? AUTO_LIMIT_OVER_PATIENCE * stbc_plan_patience(&decoder->plan, soft)
               : limit;
}

stbc_status stbc_decoder_set_llr_range(stbc_decoder* decoder, float clip, float scale,
                                       stbc_error* error)
{
    if (!stbc_in_range("llr_clip", clip, 0x1p-10, INFINITY, error) ||
        !stbc_in_range("llr_scale", scale, 0x1p-20, 1e6, error))
        return STBC_ERROR_ARGUMENT;
    decoder->config.llr_clip = fminf(clip, STBC_HUGE);
    decoder->config.llr_scale = scale;
    return STBC_OK;
}

stbc_status stbc_decoder_set_stop_check(stbc_decoder* decoder, stbc_stop_check* check, void* user,
                                        stbc_error* error)
{
    (void)error;
    decoder->stop.check = check;
    decoder->stop.user = user;
    return STBC_OK;
}

stbc_received stbc_received_streams(const stbc_decoder* decoder, const stbc_cf32* const* streams,
                                    const stbc_cf32* h, size_t n)
{
    const int n_rx = decoder->config.n_rx;
    stbc_received received = {.n = n, .y_stride = decoder->code.n_slots, .h = h};
    received.h_stride = (size_t)n_rx * decoder->code.n_tx;
    for (int r = 0; r < n_rx; r++)
        received.y[r] = streams[r];
    return received;
}

stbc_received stbc_received_arrays(const stbc_decoder* decoder, const stbc_cf32* y,
                                   const stbc_cf32* h, size_t n)
{
    const stbc_cf32* rows[STBC_MAX_RX] = {NULL};
    for (int r = 0; n > 0 && r < decoder->config.n_rx; r++)
        rows[r] = y + r * decoder->code.n_slots;
    stbc_received received = stbc_received_streams(decoder, rows, h, n);
    received.y_stride *= decoder->config.n_rx;
    return received;
}

/* One call, shared by the threads. */
typedef struct {
    stbc_decoder* decoder;
    const stbc_received* received;
    stbc_format format;
    void* data;
    const float *priors, *noise_vars, *beliefs;
    bool cancel;
    float *llr, *estimates;
    uint8_t* outcomes;
    size_t chunk_size;
    atomic_size_t next;
} call;

static void count_outcomes(const stbc_chunk* chunk, stbc_decoder_counts* counts)
{
    uint8_t invalid = 0, unproven = 0;
    for (int i = 0; i < chunk->n; i++) {
        invalid += chunk->outcomes[i] == STBC_INVALID;
        unproven += chunk->outcomes[i] == STBC_UNPROVEN;
    }
    counts->codewords += chunk->n;
    counts->invalid += invalid;
    counts->unproven += unproven;
    counts->hypotheses += chunk->hypotheses;
}

static void decode_chunks(void* context, int index)
{
    call* c = context;
    const stbc_decoder* decoder = c->decoder;
    worker* self = &decoder->workers[index];
    stbc_chunk* chunk = &self->chunk;
    const int64_t limit = stbc_decoder_work_limit(decoder, c->llr != NULL);
    chunk->received = c->received;
    chunk->stop = decoder->stop.check ? &c->decoder->stop : NULL;
    chunk->work_limit = limit == STBC_WORK_UNLIMITED ? INT64_MAX : limit;
    chunk->patience = decoder->config.work_limit == STBC_WORK_AUTO
                          ? stbc_plan_patience(&decoder->plan, c->llr != NULL)
                          : chunk->work_limit;
    chunk->cancel_plan = &decoder->cancel_plan;
    chunk->cancel_state = self->cancel_state;
    chunk->llr_clip = decoder->config.llr_clip;
    chunk->llr_scale = decoder->config.llr_scale;

    while ((chunk->first = atomic_fetch_add(&c->next, c->chunk_size)) < c->received->n) {
        chunk->n = (int)STBC_MIN(c->received->n - chunk->first, c->chunk_size);
        const size_t first_bit = chunk->first * stbc_code_n_bits(&decoder->code);
        chunk->llr = c->llr ? c->llr + first_bit : NULL;
        chunk->priors = c->priors ? c->priors + first_bit : NULL;
        chunk->beliefs = c->beliefs ? c->beliefs + first_bit : NULL;
        chunk->cancel = c->cancel;
        chunk->noise_vars = c->noise_vars ? c->noise_vars + chunk->first : NULL;
        chunk->estimates =
            c->estimates ? c->estimates + chunk->first * 2 * decoder->code.n_symbols : NULL;
        chunk->hypotheses = 0;
        if (self->router && chunk->llr)
            stbc_router_run(self->router, self->state, chunk);
        else
            decoder->engine->run(self->state, &decoder->plan, chunk);
        if (stbc_stop_poll(chunk->stop))
            return;
        if (c->data)
            stbc_write_decisions(&decoder->code, chunk, c->format, c->data);
        if (c->outcomes)
            memcpy(c->outcomes + chunk->first, chunk->outcomes, chunk->n);
        count_outcomes(chunk, &self->counts);
    }
}

static void run(call* c)
{
    stbc_decoder* decoder = c->decoder;
    stbc_stop_begin(&decoder->stop);
    /* Several chunks for each thread even out the codewords that take long. */
    const size_t share = c->received->n / (8 * (size_t)decoder->config.threads) / 16 * 16;
    c->chunk_size = decoder->pool ? STBC_MAX(16, STBC_MIN(share, STBC_CHUNK)) : STBC_CHUNK;
    if (decoder->pool && c->received->n > c->chunk_size)
        stbc_workers_run(decoder->pool, decode_chunks, c, &decoder->stop);
    else
        decode_chunks(c, 0);
}

void stbc_decode(stbc_decoder* decoder, const stbc_received* received, stbc_format format,
                 void* data, uint8_t* outcomes)
{
    run(&(call){decoder, received, format, .data = data, .outcomes = outcomes});
}

static bool noise_is_valid(const stbc_received* received, const float* noise_vars,
                           stbc_error* error)
{
    if (!noise_vars && !(received->noise_var >= 0 && received->noise_var <= FLT_MAX)) {
        stbc_fail(error, STBC_ERROR_ARGUMENT, "noise_var must be finite and not negative, not %g",
                  received->noise_var);
        return false;
    }
    int negative = 0; /* counted without a branch, so that the loop vectorises */
    for (size_t i = 0; noise_vars && i < received->n; i++)
        negative |= noise_vars[i] < 0;
    for (size_t i = 0; negative; i++) {
        if (noise_vars[i] < 0) {
            stbc_fail(error, STBC_ERROR_ARGUMENT,
                      "noise_var must not be negative, and is %g for codeword %zu", noise_vars[i],
                      i);
            return false;
        }
    }
    return true;
}

stbc_status stbc_decode_extrinsic(stbc_decoder* decoder, const stbc_received* received,
                                  const float* priors, const float* noise_vars, float* llr,
                                  uint8_t* outcomes, stbc_error* error)
{
    if (!noise_is_valid(received, noise_vars, error))
        return STBC_ERROR_ARGUMENT;
    run(&(call){decoder, received, .priors = priors, .noise_vars = noise_vars, .beliefs = priors,
                .cancel = priors != NULL, .llr = llr, .outcomes = outcomes});
    return STBC_OK;
}

stbc_status stbc_decode_cancelling(stbc_decoder* decoder, const stbc_received* received,
                                   const float* beliefs, const float* priors,
                                   const float* noise_vars, float* llr, uint8_t* outcomes,
                                   stbc_error* error)
{
    if (decoder->config.method != STBC_MMSE)
        return stbc_fail(error, STBC_ERROR_ARGUMENT, "method %s cancels no interference; mmse does",
                         stbc_method_name(decoder->config.method));
    if (!noise_is_valid(received, noise_vars, error))
        return STBC_ERROR_ARGUMENT;
    run(&(call){decoder, received, .priors = priors, .noise_vars = noise_vars, .beliefs = beliefs,
                .cancel = true, .llr = llr, .outcomes = outcomes});
    return STBC_OK;
}

stbc_status stbc_decode_llr(stbc_decoder* decoder, const stbc_received* received, float* llr,
                            uint8_t* outcomes, stbc_error* error)
{
    return stbc_decode_extrinsic(decoder, received, NULL, NULL, llr, outcomes, error);
}

stbc_status stbc_equalise(stbc_decoder* decoder, const stbc_received* received, stbc_cf32* symbols,
                          stbc_error* error)
{
    if (decoder->config.method != STBC_ZF && decoder->config.method != STBC_MMSE)
        return stbc_fail(error, STBC_ERROR_ARGUMENT,
                         "method %s has no equalised symbols; zf and mmse do",
                         stbc_method_name(decoder->config.method));
    run(&(call){decoder, received, .estimates = (float*)symbols});
    return STBC_OK;
}

stbc_decoder_counts stbc_decoder_get_counts(const stbc_decoder* decoder)
{
    stbc_decoder_counts total = {0};
    for (int i = 0; i < decoder->config.threads; i++) {
        const stbc_decoder_counts* part = &decoder->workers[i].counts;
        total.codewords += part->codewords;
        total.invalid += part->invalid;
        total.unproven += part->unproven;
        total.hypotheses += part->hypotheses;
    }
    return total;
}

void stbc_decoder_reset_counts(stbc_decoder* decoder)
{
    for (int i = 0; i < decoder->config.threads; i++)
        decoder->workers[i].counts = (stbc_decoder_counts){0};
}
