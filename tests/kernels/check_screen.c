/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The enumeration's 16-bit screen must change no result. */
#include "codes.h"
#include "decode/engine.h"
#include "harness.h"
#include "support/trial.h"

/* Without a clip the screen lets every block pass. Noise brings many near ties. */
static void with_screen(const stbc_code* code, const char* description)
{
    stbc_plan plan;
    EXPECT(stbc_plan_init(&plan, code, 2, NULL));
    const bool screened = plan.enumerate && plan.n_outer == STBC_MAX_ENUMERATED;
    stbc_plan_release(&plan);
    if (!screened)
        return;
    for (channel_kind kind = RAYLEIGH; kind <= NOISE_ONLY; kind++) {
        trial t = trial_create(code, 2, kind, 10, with_effort(kind == NOISE_ONLY ? 3000 : 200), 1);
        const size_t count = t.n * t.n_bits;
        FOR_EACH_LEVEL ("%s, %s", description, channel_kind_name(kind)) {
            uint8_t* bits = output_array(count, 1);
            float *all = output_array(count, sizeof *all),
                  *near = output_array(count, sizeof *near);
            stbc_decoder_config config = stbc_decoder_defaults(2);
            config.simd = current_level();
            config.llr_clip = INFINITY;
            trial_decode(&t, &config, NULL, all, NULL);
            trial_decode(&t, &config, bits, NULL, NULL);
            config.llr_clip = 0.5f;
            trial_decode(&t, &config, NULL, near, NULL);
            bool same_decisions = true, same_llrs = true;
            for (size_t b = 0; b < count; b++) {
                if (bits[b] != (all[b] > 0))
                    same_decisions &=
                        fabsf(all[b]) * t.noise_var <= trial_tolerance(&t, b / t.n_bits);
                same_llrs &= near[b] == fmaxf(-0.5f, fminf(all[b], 0.5f));
            }
            EXPECT(same_decisions);
            EXPECT(same_llrs);
        }
        trial_release(&t);
    }
}

CHECK(same_results) { for_each_code(with_screen); }
