/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Add, compare and select over the 64 states, which lie in the lanes.
 *
 * Metrics are whole numbers in floats, with the last eight decisions in their lowest eight bits. So
 * the maximum of two metrics also selects the survivor's history, and tracing back takes a byte at
 * a time. LLRs keep eleven bits; VOLK's kernel has eight-bit metrics, and decides bit by bit. */
#include "core/vec.h"
#include "modem/fec/fec.h"

#define HALF (32 / LANES) /* vectors that hold half of the states */

/* Metrics stay within 40 times this of zero, and so below 2^24 with their history. */
#define FULL_SCALE 1023

static void quantise(const float* llr, size_t n, float* whole)
{
    vf peaks = v_set(1e-30f);
    size_t i = 0;
    for (; i + LANES <= n; i += LANES)
        peaks = v_max(peaks, v_abs(v_load(llr + i)));
    float peak = 0;
    for (size_t k = 0; k < LANES + n % LANES; k++) {
        const float size = k < LANES ? peaks[k] : fabsf(llr[n - 1 - (k - LANES)]);
        peak = size > peak ? size : peak;
    }
    const float scale = FULL_SCALE / peak;
    for (i = 0; i + LANES <= n; i += LANES)
        v_store(whole + i, v_round(v_load(llr + i) * scale) * 256);
    for (; i < n; i++)
        whole[i] = v_round(v_set(llr[i] * scale))[0] * 256;
}

typedef struct {
    vf sign_a[HALF], sign_b[HALF], metric[2 * HALF];
} trellis;

/* Both generators tap the newest and the oldest bit. So states i and 32 + i lead to 2 i and 2 i + 1
 * with one branch metric and its negative. Coming from 32 + i adds `mark` to the history. */
STBC_INLINE void advance(trellis* t, const float* llr, float mark)
{
    vf next[2 * HALF];
    STBC_UNROLL
    for (int v = 0; v < HALF; v++) {
        const vf branch = t->sign_a[v] * llr[0] + t->sign_b[v] * llr[1];
        const vf low = t->metric[v], high = t->metric[HALF + v];
        const vf even = v_max(low + branch, high + (mark - branch)),
                 odd = v_max(low - branch, high + (mark + branch));
        next[2 * v] = v_zip_low(even, odd);
        next[2 * v + 1] = v_zip_high(even, odd);
    }
    STBC_UNROLL
    for (int v = 0; v < 2 * HALF; v++)
        t->metric[v] = next[v];
}

static void forward(const float* llr, size_t n_bytes, float* work, uint8_t (*history)[64])
{
    quantise(llr, 2 * (8 * n_bytes + STBC_FEC_TAIL), work);
    trellis t;
    for (int i = 0; i < 32; i++) {
        t.sign_a[i / LANES][i % LANES] = __builtin_parity(2 * i & STBC_GENERATOR_A) ? 1 : -1;
        t.sign_b[i / LANES][i % LANES] = __builtin_parity(2 * i & STBC_GENERATOR_B) ? 1 : -1;
    }
    for (int v = 0; v < 2 * HALF; v++)
        t.metric[v] = v_select(vi_eq(vi_iota(), vi_set(-v * LANES)), v_set(0), v_set(-1e30f));

    /* A decision is the bit that went in six steps before, so the first six decide nothing. */
    for (int step = 0; step < STBC_FEC_TAIL; step++, work += 2)
        advance(&t, work, 0);
    for (size_t byte = 0; byte < n_bytes; byte++) {
        const int32_t level =
            v_to_int(t.metric[0])[0] & ~255; /* taken off below, so that metrics stay small */
        STBC_UNROLL
        for (int bit = 7; bit >= 0; bit--, work += 2)
            advance(&t, work, (float)(1 << bit));
        STBC_UNROLL
        for (int v = 0; v < 2 * HALF; v++) {
            typedef uint8_t bytes __attribute__((vector_size(LANES)));
            const vi whole = v_to_int(t.metric[v]);
            const bytes lowest = __builtin_convertvector(whole, bytes);
            memcpy(history[byte] + v * LANES, &lowest, sizeof lowest);
            t.metric[v] = v_from_int((whole & ~255) - level);
        }
    }
}

const stbc_viterbi_kernels STBC_KERNEL(stbc_viterbi_kernel) = {forward};
