/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Vectors of STBC_LANES 32-bit lanes, for kernel sources only. The compiler's vector types give
 * + - * / & | ^ << >>; this header adds what they lack, with the intrinsics that most kernels need.
 */
#ifndef STBC_CORE_VEC_H
#define STBC_CORE_VEC_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "core/dispatch.h"

#define LANES STBC_LANES
#ifdef STBC_NO_UNROLL /* for the sanitizers: one copy of each loop, for all shapes */
#define STBC_INLINE static inline
#define STBC_UNROLL
#else
#define STBC_INLINE static inline __attribute__((always_inline))
#define STBC_UNROLL _Pragma("GCC unroll 32")
#endif
#define STBC_ROLLED _Pragma("GCC unroll 1") /* for a loop that is not worth copies */

typedef float vf __attribute__((vector_size(4 * LANES)));
typedef int32_t vi __attribute__((vector_size(4 * LANES)));
typedef uint32_t vu __attribute__((vector_size(4 * LANES)));

#if LANES == 16
#include <immintrin.h>
#define X86(op) _mm512_##op
#elif LANES == 8
#include <immintrin.h>
#define X86(op) _mm256_##op
#elif LANES == 4 && defined(__SSE2__)
#include <emmintrin.h>
#define X86(op) _mm_##op
#elif LANES == 4 && defined(__aarch64__)
#include <arm_neon.h>
#define NEON
#endif

/* Subtracting zero broadcasts, and unlike adding it is exact for -0, so it costs nothing. */
STBC_INLINE vf v_set(float x) { return x - (vf){0}; }
STBC_INLINE vi vi_set(int32_t x) { return x + (vi){0}; }
STBC_INLINE vf v_from_int(vi x) { return __builtin_convertvector(x, vf); }
STBC_INLINE vi v_to_int(vf x) { return __builtin_convertvector(x, vi); } /* towards zero */
STBC_INLINE vf v_abs(vf x) { return (vf)((vi)x & INT32_MAX); }
STBC_INLINE vi v_sign_bit(vf x) { return (vi)x & INT32_MIN; }

/* Loads and stores at any alignment. */
STBC_INLINE vf v_load(const void* from)
{
    vf x;
    memcpy(&x, from, sizeof x);
    return x;
}

STBC_INLINE void v_store(void* to, vf x) { memcpy(to, &x, sizeof x); }

/* 0, 1, 2, ... */
STBC_INLINE vi vi_iota(void)
{
    static const int32_t index[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return (vi)v_load(index);
}

/* A vmask holds one truth value per lane, and supports & | ~. Comparisons with NaN are false.
 * v_bits() gives lane i as bit i. */
#if LANES == 16
typedef __mmask16 vmask;
STBC_INLINE vmask v_lt(vf a, vf b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ); }
STBC_INLINE vmask v_le(vf a, vf b) { return _mm512_cmp_ps_mask(a, b, _CMP_LE_OQ); }
STBC_INLINE vmask vi_eq(vi a, vi b) { return _mm512_cmpeq_epi32_mask((__m512i)a, (__m512i)b); }
STBC_INLINE vf v_select(vmask m, vf yes, vf no) { return _mm512_mask_blend_ps(m, no, yes); }
STBC_INLINE unsigned v_bits(vmask m) { return m; }
#else
typedef vi vmask;
STBC_INLINE vmask v_lt(vf a, vf b) { return a < b; }
STBC_INLINE vmask v_le(vf a, vf b) { return a <= b; }
STBC_INLINE vmask vi_eq(vi a, vi b) { return a == b; }

STBC_INLINE vf v_select(vmask m, vf yes, vf no)
{
#if LANES == 8
    return _mm256_blendv_ps(no, yes, (vf)m);
#else
    return (vf)((m & (vi)yes) | (~m & (vi)no));
#endif
}

STBC_INLINE unsigned v_bits(vmask m)
{
#ifdef X86
    return (unsigned)X86(movemask_ps)((vf)m);
#else
    unsigned bits = 0;
    for (int i = 0; i < LANES; i++)
        bits |= (unsigned)m[i] & 1u << i;
    return bits;
#endif
}
#endif

STBC_INLINE bool v_any(vmask m) { return v_bits(m) != 0; }
STBC_INLINE vi vi_select(vmask m, vi yes, vi no) { return (vi)v_select(m, (vf)yes, (vf)no); }

/* If either argument of v_min or v_max is NaN, the result depends on the instruction set. */
#if defined(X86)
STBC_INLINE vf v_min(vf a, vf b) { return X86(min_ps)(a, b); }
STBC_INLINE vf v_max(vf a, vf b) { return X86(max_ps)(a, b); }
STBC_INLINE vf v_sqrt(vf x) { return X86(sqrt_ps)(x); }
#elif defined(NEON)
STBC_INLINE vf v_min(vf a, vf b) { return vminq_f32(a, b); }
STBC_INLINE vf v_max(vf a, vf b) { return vmaxq_f32(a, b); }
STBC_INLINE vf v_sqrt(vf x) { return vsqrtq_f32(x); }
#else
STBC_INLINE vf v_min(vf a, vf b) { return v_select(a < b, a, b); }
STBC_INLINE vf v_max(vf a, vf b) { return v_select(a > b, a, b); }

STBC_INLINE vf v_sqrt(vf x)
{
    for (int i = 0; i < LANES; i++)
        x[i] = sqrtf(x[i]);
    return x;
}
#endif

/* A constant that the compiler cannot fold, so that x * v_opaque(1) + y stays a multiply-add. Many
 * CPUs run those beside their additions and maxima. */
STBC_INLINE vf v_opaque(float x)
{
    vf all = v_set(x);
#if LANES >= 8
    __asm__("" : "+v"(all));
#endif
    return all;
}

/* Two 16-bit integers in each lane. Sums wrap round, and these functions read them as signed. */
typedef uint16_t vs __attribute__((vector_size(4 * LANES)));
typedef int16_t vs_signed __attribute__((vector_size(4 * LANES)));

STBC_INLINE vs vs_less(vs a, vs b) { return (vs)((vs_signed)a < (vs_signed)b); } /* all ones or 0 */
#if defined(X86)
typedef long long vs_x86 __attribute__((vector_size(4 * LANES)));
STBC_INLINE vs vs_min(vs a, vs b) { return (vs)X86(min_epi16)((vs_x86)a, (vs_x86)b); }
STBC_INLINE vs vs_max(vs a, vs b) { return (vs)X86(max_epi16)((vs_x86)a, (vs_x86)b); }
#elif defined(NEON)
STBC_INLINE vs vs_min(vs a, vs b) { return (vs)vminq_s16((int16x8_t)a, (int16x8_t)b); }
STBC_INLINE vs vs_max(vs a, vs b) { return (vs)vmaxq_s16((int16x8_t)a, (int16x8_t)b); }
#else
STBC_INLINE vs vs_min(vs a, vs b) { return b ^ ((a ^ b) & vs_less(a, b)); }
STBC_INLINE vs vs_max(vs a, vs b) { return a ^ ((a ^ b) & vs_less(a, b)); }
#endif

/* The nearest integer, for |x| < 2^22. */
STBC_INLINE vf v_round(vf x) { return (x + 0x1.8p23f) - 0x1.8p23f; }

/* Lanes 0, 2, 4, ... (v_even) or 1, 3, 5, ... (v_odd) of a followed by b, and their inverses:
 * v_zip_low and v_zip_high give a0 b0 a1 b1 ... They split and join complex samples. */
#if LANES == 16
#define LANE_LIST(f)                                                                               \
    f(0), f(1), f(2), f(3), f(4), f(5), f(6), f(7), f(8), f(9), f(10), f(11), f(12), f(13), f(14), \
        f(15)
#elif LANES == 8
#define LANE_LIST(f) f(0), f(1), f(2), f(3), f(4), f(5), f(6), f(7)
#elif LANES == 4
#define LANE_LIST(f) f(0), f(1), f(2), f(3)
#else
#define LANE_LIST(f) f(0)
#endif
#ifdef __clang__
#define V_SHUFFLE(a, b, f) __builtin_shufflevector(a, b, LANE_LIST(f))
#else
#define V_SHUFFLE(a, b, f) __builtin_shuffle(a, b, (vi){LANE_LIST(f)})
#endif
#define EVEN_LANE(i) (2 * (i))
#define ODD_LANE(i) (2 * (i) + 1)
#define ZIP_LOW_LANE(i) ((i) / 2 + (i) % 2 * LANES)
#define ZIP_HIGH_LANE(i) ZIP_LOW_LANE((i) + LANES)

STBC_INLINE vf v_even(vf a, vf b) { return V_SHUFFLE(a, b, EVEN_LANE); }
STBC_INLINE vf v_odd(vf a, vf b) { return V_SHUFFLE(a, b, ODD_LANE); }
STBC_INLINE vf v_zip_low(vf a, vf b) { return V_SHUFFLE(a, b, ZIP_LOW_LANE); }
STBC_INLINE vf v_zip_high(vf a, vf b) { return V_SHUFFLE(a, b, ZIP_HIGH_LANE); }

#endif
