/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Box-Muller transform, z = sqrt(-ln u) exp(j theta), from correctly rounded operations alone:
 * libm's logarithm and sine differ between machines. */
#ifndef STBC_CHANNEL_BOX_MULLER_H
#define STBC_CHANNEL_BOX_MULLER_H

#include "core/vec.h"

/* -ln u for a normal u in (0, 1]. With u = m 2^e and m within a factor sqrt(2) of 1,
 * ln m = 2 atanh s for s = (m - 1) / (m + 1), and |s| < 0.172 makes the series short. */
STBC_INLINE vf minus_log(vf u)
{
    const int32_t sqrt_half_bits = 0x3F3504F3;
    const vi offset = (vi)u - sqrt_half_bits;
    const vf m = (vf)((offset & 0x7FFFFF) + sqrt_half_bits);
    const vf s = (1.0f - m) / (1.0f + m);
    const vf s2 = s * s;
    const vf series = 2.0f + s2 * (2.0f / 3 + s2 * (2.0f / 5 + s2 * (2.0f / 7)));
    return s * series - v_from_int(offset >> 23) * (float)M_LN2;
}

/* exp(j theta) for |theta| <= pi / 4, by Taylor series. */
STBC_INLINE void small_phasor(vf theta, vf* re, vf* im)
{
    const vf t2 = theta * theta;
    *re = 1.0f + t2 * (-1.0f / 2 + t2 * (1.0f / 24 + t2 * (-1.0f / 720 + t2 * (1.0f / 40320))));
    *im = theta * (1.0f + t2 * (-1.0f / 6 + t2 * (1.0f / 120 + t2 * (-1.0f / 5040))));
}

/* Replaces two uniform words with the bits of the real and imaginary part of CN(0, rms^2).
 * u has 40 bits, the upper 31 of `a` and the lower 9 of `b`, so the tails end at
 * sqrt(2 ln 2^41) = 7.54 sigma. The rest of `b` is the quadrant (2 bits) and the angle in it. */
STBC_INLINE void box_muller(vu* a, vu* b, float rms)
{
    const vf fraction = v_from_int((vi)(*b & 511) * 2 + 1) * 0x1p-10f;
    const vf u = (v_from_int((vi)(*a >> 1)) + fraction) * 0x1p-31f;
    const vf radius = (vf)((vi)(v_sqrt(minus_log(u)) * rms) ^ v_sign_bit((vf)*b));

    vf cosine, sine;
    const vi odd_steps = (vi)(*b << 2) >> 10 | 1;
    small_phasor(v_from_int(odd_steps) * (float)(M_PI_4 * 0x1p-21), &cosine, &sine);
    const vmask keep = vi_eq((vi)(*b & 1u << 30), vi_set(0));
    *a = (vu)(radius * v_select(keep, cosine, sine));
    *b = (vu)(radius * v_select(keep, sine, cosine));
}

#endif
