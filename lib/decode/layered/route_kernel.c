/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "decode/layered/route_kernel.h"

#include "core/memory.h"
#include "core/transpose.h"

/* Where H's weaker direction has less than this part of the gain asked for, the tree prunes next to
 * nothing, and one codeword takes it as long as a batch takes the layered engine. */
#define WEAKEST 0.001f

/* det / trace of H^H H for two columns, which is within a factor of 2 of its smaller eigenvalue. */
STBC_INLINE vf weaker_gain(const vf* h, int width, vf trace)
{
    vf first = {0}, re = {0}, im = {0};
    for (int i = 0; i < width; i += 4) {
        first = first + h[i] * h[i] + h[i + 1] * h[i + 1];
        re = re + h[i] * h[i + 2] + h[i + 1] * h[i + 3];
        im = im + h[i] * h[i + 3] - h[i + 1] * h[i + 2];
    }
    const vf inverse = 1 / trace;
    return first * inverse * (trace - first) - re * inverse * re - im * inverse * im;
}

STBC_INLINE int find_clear_of(const stbc_plan* plan, const stbc_chunk* chunk, int width,
                              float factor, int32_t* is_clear)
{
    const stbc_received* received = chunk->received;
    vi totals = {0};
    for (int offset = 0; offset < chunk->n; offset += LANES) {
        const int count = STBC_MIN(chunk->n - offset, LANES);
        vf h[2 * STBC_MAX_RX * STBC_MAX_TX], trace = {0}, noise_var = v_set(received->noise_var);
        v_load_records((const float*)(received->h + (chunk->first + offset) * received->h_stride),
                       2 * received->h_stride, width, count, h);
        for (int i = 0; i < width; i++)
            trace += h[i] * h[i];
        if (chunk->noise_vars)
            v_load_records(chunk->noise_vars + offset, 1, 1, count, &noise_var);

        vmask strong = v_lt(noise_var * factor, trace); /* never past `count`, where H is zero */
        if (plan->layers.half && plan->code->n_tx == 2 && v_bits(strong))
            strong &= v_lt(noise_var * (factor * WEAKEST), weaker_gain(h, width, trace));
        const vi clear = vi_select(strong, vi_set(1), vi_set(0));
        v_store(is_clear + offset, (vf)clear);
        totals += clear;
    }
    int total = 0;
    for (int i = 0; i < LANES; i++)
        total += totals[i];
    return total;
}

static int find_clear(const stbc_plan* plan, const stbc_chunk* chunk, float factor,
                      int32_t* is_clear)
{
    const int width = 2 * plan->n_rx * plan->code->n_tx;
    return width == 8 ? find_clear_of(plan, chunk, 8, factor, is_clear)
                      : find_clear_of(plan, chunk, width, factor, is_clear);
}

const stbc_route_kernels STBC_KERNEL(stbc_route) = {find_clear};
