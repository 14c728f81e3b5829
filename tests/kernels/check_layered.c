/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The layered engine against the tree search, and the choice between the two. Brute force checks it
 * in check_decoder.c, and with priors in check_enumeration.c. */
#include <stdlib.h>
#include <string.h>

#include "codes.h"
#include "decode/layered/route_kernel.h"
#include "harness.h"
#include "support/trial.h"

static float* run_engine(const stbc_engine* engine, const stbc_plan* plan, const trial* t,
                         const float* priors)
{
    stbc_received received = {.n = t->n, .h = t->h, .noise_var = t->noise_var};
    received.y_stride = (size_t)t->n_rx * t->code->n_slots;
    received.h_stride = (size_t)t->n_rx * t->code->n_tx;
    for (int r = 0; r < t->n_rx; r++)
        received.y[r] = t->y + r * t->code->n_slots;
    stbc_chunk chunk = {.received = &received, .n = (int)t->n, .llr_clip = 30, .llr_scale = 1};
    chunk.work_limit = chunk.patience = INT64_MAX;
    chunk.priors = priors;
    chunk.llr = output_array(t->n * t->n_bits, sizeof(float));
    void* state = stbc_alloc(1, engine->state_size, NULL);
    engine->run(state, plan, &chunk);
    stbc_free(state);
    return chunk.llr;
}

static void against_tree(const stbc_code* code, const char* description)
{
    stbc_plan plan;
    EXPECT(stbc_plan_init(&plan, code, 2, NULL));
    for (channel_kind kind = RAYLEIGH; plan.layers.work && kind <= ZERO_H; kind++) {
        trial t = trial_create(code, 2, kind, 10 + 7 * (kind % 5), with_effort(21), kind + 1);
        FOR_EACH_LEVEL ("%s, %s", description, channel_kind_name(kind)) {
            REACHES(stbc_layered_engine);
            const stbc_simd simd = current_level();
            const float* got =
                run_engine(STBC_PICK_KERNELS(stbc_layered_engine, simd), &plan, &t, NULL);
            const float* searched =
                run_engine(STBC_PICK_KERNELS(stbc_tree_engine, simd), &plan, &t, NULL);
            bool same = true;
            for (size_t b = 0; b < t.n * t.n_bits; b++)
                same &= fabsf(got[b] - searched[b]) * t.noise_var <=
                        4 * trial_tolerance(&t, b / t.n_bits);
            EXPECT(same);
        }
        trial_release(&t);
    }
    stbc_plan_release(&plan);
}

CHECK(like_the_tree) { for_each_code(against_tree); }

/* The one solver with priors that only codewords of 24 bits reach. */
CHECK(long_with_priors)
{
    stbc_code* code = stbc_code_create("silver", 64, NULL);
    trial t = trial_create(code, 2, RAYLEIGH, 18, with_effort(3), 1);
    stbc_plan plan;
    EXPECT(stbc_plan_init(&plan, code, 2, NULL));
    const size_t count = t.n * t.n_bits;
    float* expected = must_allocate(count, sizeof *expected);
    FOR_EACH_LEVEL ("silver 64-QAM") {
        float* priors = random_floats(count);
        for (size_t b = 0; b < count; b++)
            priors[b] *= random_below(8) ? 6 : INFINITY;
        if (current_level() == STBC_SIMD_PLAIN)
            memcpy(expected, run_engine(&stbc_exhaustive_engine, &plan, &t, priors),
                   count * sizeof *expected);
        const float* got =
            run_engine(STBC_PICK_KERNELS(stbc_layered_engine, current_level()), &plan, &t, priors);
        for (size_t b = 0; b < count; b++)
            EXPECT(fabsf(got[b] - expected[b]) * t.noise_var <=
                   8 * trial_tolerance(&t, b / t.n_bits));
    }
    free(expected);
    stbc_plan_release(&plan);
    trial_release(&t);
    stbc_code_destroy(code);
}

/* Decodes `n` codewords from `first` on, and returns the hypotheses that they took. */
static uint64_t decode_some(stbc_decoder* decoder, const trial* t, const float* priors,
                            const float* noise_vars, size_t first, size_t n, float* llr,
                            uint8_t* outcomes)
{
    const stbc_received received =
        stbc_received_arrays(decoder, t->y + first * t->n_rx * t->code->n_slots,
                             t->h + first * t->n_rx * t->code->n_tx, n);
    stbc_decoder_reset_counts(decoder);
    EXPECT(stbc_decode_extrinsic(decoder, &received, priors ? priors + first * t->n_bits : NULL,
                                 noise_vars + first, llr + first * t->n_bits, outcomes + first,
                                 NULL) == STBC_OK);
    return stbc_decoder_get_counts(decoder).hypotheses;
}

/* The share of clear codewords rises from chunk to chunk: none, few, most and all. */
static void alone_and_together(const char* name, int qam, int n_rx, bool with_priors)
{
    enum { N = 4 * STBC_CHUNK - 3, BAD_H = 150, BAD_Y = 290, BAD_NOISE = 300, BAD_PRIOR = 310 };
    stbc_code* code = stbc_code_create(name, qam, NULL);
    trial t = trial_create(code, n_rx, RAYLEIGH, 45, N, 1);
    t.h[BAD_H * n_rx * code->n_tx] = NAN;
    t.y[BAD_Y * n_rx * code->n_slots] = INFINITY;
    stbc_decoder_config config = stbc_decoder_defaults(n_rx);
    config.llr_clip = 2000; /* so that the engines' rounding shows */
    config.work_limit = STBC_WORK_AUTO;
    FOR_EACH_LEVEL ("%s %d-QAM, n_rx %d, priors %d", name, qam, n_rx, with_priors) {
        REACHES(stbc_route);
        const size_t count = (size_t)N * t.n_bits;
        float *noise_vars = random_floats(N), *priors = with_priors ? random_floats(count) : NULL;
        for (int i = 0; i < N; i++)
            noise_vars[i] = random_below(3) < i / STBC_CHUNK ? 1e-7f : 0.02f;
        noise_vars[BAD_NOISE] = NAN;
        if (priors)
            priors[BAD_PRIOR * t.n_bits + 1] = NAN;

        config.simd = current_level();
        stbc_decoder* decoder = stbc_decoder_create(code, &config, NULL);
        float *whole = output_array(count, sizeof(float)),
              *alone = output_array(count, sizeof(float));
        uint8_t *outcomes = output_array(N, 1), *outcomes_alone = output_array(N, 1);
        decode_some(decoder, &t, priors, noise_vars, 0, N, whole, outcomes);
        uint64_t fixed = 0;
        int searched = 0;
        bool right_outcomes = true;
        for (int i = 0; i < N; i++) {
            const uint64_t work =
                decode_some(decoder, &t, priors, noise_vars, i, 1, alone, outcomes_alone);
            fixed = i ? fixed : work;
            searched += work != fixed;
            const bool bad =
                i == BAD_H || i == BAD_Y || i == BAD_NOISE || (priors && i == BAD_PRIOR);
            right_outcomes &= outcomes[i] == (bad ? STBC_INVALID : STBC_DECODED);
            for (int b = 0; bad && b < t.n_bits; b++)
                right_outcomes &= whole[i * t.n_bits + b] == 0;
        }
        EXPECT(right_outcomes);
        EXPECT(with_priors ? searched == 0 : searched > N / 3 && searched < 2 * N / 3);
        EXPECT(memcmp((void*)whole, (void*)alone, count * sizeof(float)) == 0);
        EXPECT(memcmp(outcomes, outcomes_alone, N) == 0);
        stbc_decoder_destroy(decoder);
    }
    trial_release(&t);
    stbc_code_destroy(code);
}

CHECK(neighbours)
{
    alone_and_together("silver", 16, 2, false);
    alone_and_together("silver", 16, 2, true);
    alone_and_together("vblast", 64, 3, false);
    alone_and_together("jafarkhani", 64, 2, false);
}
