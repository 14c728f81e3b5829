/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "decode/linear/soft_symbols.h"

#include "core/memory.h"
#include "core/transpose.h"
#include "decode/soft_input.h"

/* A bit with a larger LLR is as good as known, and its variance must not underflow. */
#define CERTAIN 40.0f

vmask load_llrs(const stbc_code* code, const float* from, int count, vf* llr)
{
    const int n_bits = code->n_coordinates * code->level_bits;
    vmask all_numbers = v_le(v_set(0), v_set(0));
    if (!from) {
        memset(llr, 0, n_bits * sizeof *llr);
        return all_numbers;
    }
    v_load_records(from, n_bits, n_bits, count, llr);
    for (int i = 0; i < n_bits; i++) {
        const vmask is_number = v_le(llr[i], llr[i]);
        all_numbers &= is_number;
        llr[i] = v_select(is_number, llr[i], v_set(0));
    }
    return all_numbers;
}

/* exp(-x) for x from 0 to CERTAIN, to 3e-6: a power of two times the series of the rest. */
STBC_INLINE vf exp_of_minus(vf x)
{
    const vf shifted = x * (float)-M_LOG2E + 0x1.8p23f; /* its low bits hold the exponent */
    const vf r = (shifted - 0x1.8p23f) * (float)-M_LN2 - x;
    const vf series = 1 + r * (1 + r * (0.5f + r * (1 / 6.f + r * (1 / 24.f + r * (1 / 120.f)))));
    return (vf)((vu)series + ((vu)shifted << 23));
}

/* Under Gray labels a level is -s_0 (L/4 + s_1 (L/8 + ... s_last / 2)), where the sign s_j is +1 if
 * bit j is 0. The signs are independent, so the moments build up from the inside. The variance is a
 * sum of positive terms, and stays accurate when it is tiny. */
STBC_INLINE void find_moments(int n, int level_bits, const vf* llr, vf* mean, vf* variance)
{
    for (int k = 0; k < n; k++, llr += level_bits) {
        vf m = {0}, v = {0};
        STBC_UNROLL
        for (int bit = level_bits - 1; bit >= 0; bit--) {
            const vf odds = exp_of_minus(v_min(v_abs(llr[bit]), v_set(CERTAIN)));
            const float centre = 0.5f * (float)(1 << (level_bits - 1 - bit));
            const vf part = (centre - m) / (1 + odds);
            v += 4 * odds * part * part;
            m = (vf)((vi)(part - part * odds) ^ v_sign_bit(llr[bit]));
        }
        mean[k] = m;
        variance[k] = v;
    }
}

void soft_symbols(const stbc_code* code, const vf* llr, vf* mean, vf* variance)
{
    if (code->level_bits == 2)
        find_moments(code->n_coordinates, 2, llr, mean, variance);
    else if (code->level_bits == 1)
        find_moments(code->n_coordinates, 1, llr, mean, variance);
    else if (code->level_bits == 3)
        find_moments(code->n_coordinates, 3, llr, mean, variance);
    else
        find_moments(code->n_coordinates, 4, llr, mean, variance);
}

/* The floats of a codeword that are summed side by side. */
#define SUMS 8

typedef float weights[STBC_MAX_COORDINATES][2 * STBC_MAX_ENTRIES];

STBC_INLINE void spread(int n, int width, weights weight, const vf* mean, vf* entry)
{
    for (int first = 0; first < width; first += SUMS) {
        vf sum[SUMS] = {{0}};
        for (int k = 0; k < n; k++) {
            STBC_UNROLL
            for (int i = 0; i < SUMS; i++)
                sum[i] += mean[k] * weight[k][first + i];
        }
        STBC_UNROLL
        for (int i = 0; i < SUMS; i++)
            entry[first + i] = sum[i];
    }
}

static void mean_codewords(const stbc_code* code, const float* llr, size_t n, stbc_cf32* x,
                           float* variance)
{
    const int n_coordinates = code->n_coordinates, width = 2 * code->n_tx * code->n_slots;
    const double step = 2 * code->level_scale;
    weights weight;
    for (int k = 0; k < n_coordinates; k++) {
        const double* matrix = (const double*)stbc_code_matrix(code, k);
        for (int i = 0; i < (width + SUMS - 1) / SUMS * SUMS; i++)
            weight[k][i] = i < width ? (float)(step * matrix[i]) : 0;
    }

    for (size_t first = 0; first < n; first += LANES) {
        const int count = (int)STBC_MIN(n - first, LANES);
        vf bit[STBC_MAX_BITS], mean[STBC_MAX_COORDINATES], each[STBC_MAX_COORDINATES],
            entry[2 * STBC_MAX_ENTRIES], total = {0};
        load_llrs(code, llr + first * n_coordinates * code->level_bits, count, bit);
        soft_symbols(code, bit, mean, each);
        spread(n_coordinates, width, weight, mean, entry);
        v_store_records(entry, width, count, (float*)x + first * width);
        for (int k = 0; k < n_coordinates; k++)
            total += each[k];
        total *= (float)(step * step / code->n_symbols);
        memcpy(variance + first, &total, count * sizeof *variance);
    }
}

const stbc_soft_input_kernels STBC_KERNEL(stbc_soft_input) = {mean_codewords};
