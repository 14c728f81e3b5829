/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Moving values between lanes, for the tree search. */
#ifndef STBC_DECODE_TREE_LANES_H
#define STBC_DECODE_TREE_LANES_H

#include "core/vec.h"

/* Lane i is lane index[i] % LANES of *table. */
STBC_INLINE vf v_lookup(const vf* table, vi index)
{
#if LANES == 16
    return _mm512_permutexvar_ps((__m512i)index, *table);
#elif LANES == 8
    return _mm256_permutevar8x32_ps(*table, (__m256i)index);
#elif defined(NEON)
    const vi bytes = (index & 3) * 0x04040404 + 0x03020100;
    return (vf)vqtbl1q_u8((uint8x16_t)*table, (uint8x16_t)bytes);
#else
#define LOOKED_UP(i) (*table)[index[i] & (LANES - 1)]
    return (vf){LANE_LIST(LOOKED_UP)};
#endif
}

/* Writes the lanes of x that `keep` selects to consecutive places. Up to LANES places change. */
STBC_INLINE void v_store_selected(void* to, vmask keep, vf x)
{
#if LANES == 16
    v_store(to, _mm512_mask_compress_ps(x, keep, x));
#elif LANES == 8
    /* For each mask of four lanes, the indices of its set bits, one to a hexadecimal digit. */
    static const uint32_t order[16] = {0x0, 0x0,  0x1,  0x10,  0x2,  0x20,  0x21,  0x210,
                                       0x3, 0x30, 0x31, 0x310, 0x32, 0x320, 0x321, 0x3210};
    const unsigned low = v_bits(keep) & 15, high = v_bits(keep) >> 4;
    const uint32_t digits = order[low] | (order[high] + 0x4444) << 4 * __builtin_popcount(low);
    v_store(to, v_lookup(&x, vi_set((int32_t)digits) >> 4 * vi_iota()));
#else
    int32_t* next = to;
    STBC_UNROLL
    for (int i = 0; i < LANES; i++) {
        const float value = x[i];
        memcpy(next, &value, sizeof value);
        next -= keep[i];
    }
#endif
}

STBC_INLINE int v_count(vmask m)
{
#if LANES > 4
    return __builtin_popcountll(v_bits(m));
#else
    return (int)(0x4332322132212110u >> 4 * v_bits(m) & 7);
#endif
}

/* The minimum of costs, which are not negative but for rounding. Their bits then order as integers
 * do, and processors have more units for those. */
STBC_INLINE vf v_min_cost(vf a, vf b)
{
#if LANES >= 8
    return (vf)X86(min_epi32)((__typeof__(X86(cvtps_epi32)(a)))a,
                              (__typeof__(X86(cvtps_epi32)(b)))b);
#else
    return v_min(a, b);
#endif
}

/* x, brought within 0 to top. As an integer, a negative float is negative too. */
STBC_INLINE vf v_within(vf x, float top)
{
#if LANES >= 8
    typedef __typeof__(X86(cvtps_epi32)(x)) integers;
    return v_min_cost((vf)X86(max_epi32)((integers)x, (integers){0}), v_set(top));
#else
    return v_min(v_max(x, v_set(0)), v_set(top));
#endif
}

/* v_round() in one instruction, where there is one. */
STBC_INLINE vf v_nearest(vf x)
{
#if LANES == 16
    return _mm512_roundscale_ps(x, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);
#elif LANES == 8
    return _mm256_round_ps(x, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);
#else
    return v_round(x);
#endif
}

STBC_INLINE vmask vi_lt(vi a, vi b)
{
#if LANES == 16
    return _mm512_cmplt_epi32_mask((__m512i)a, (__m512i)b);
#else
    return a < b;
#endif
}

/* The largest lane, in every lane. */
STBC_INLINE vf v_greatest(vf x)
{
    STBC_UNROLL
    for (int step = 1; step < LANES; step *= 2)
        x = v_max(x, v_lookup(&x, vi_iota() ^ step));
    return x;
}

/* The inverse of v_bits(). */
STBC_INLINE vmask v_mask(unsigned bits)
{
#if LANES == 16
    return (vmask)bits;
#else
#define LANE_BIT(i) (1 << (i))
    const vi lane_bits = {LANE_LIST(LANE_BIT)};
    return vi_eq(vi_set((int32_t)bits) & lane_bits, lane_bits);
#endif
}

#endif
