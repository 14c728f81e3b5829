/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/mimo_kernels.h"

#include <complex.h>

#include "channel/box_muller.h"

typedef struct {
    vf re, im;
} vc;

STBC_INLINE vc vc_set(stbc_cf32 z) { return (vc){v_set(crealf(z)), v_set(cimagf(z))}; }
STBC_INLINE vc vc_load(stbc_planes x, size_t i) { return (vc){v_load(x.re + i), v_load(x.im + i)}; }
STBC_INLINE vc vc_add(vc a, vc b) { return (vc){a.re + b.re, a.im + b.im}; }
STBC_INLINE vc vc_scale(vc a, vf b) { return (vc){a.re * b, a.im * b}; }

STBC_INLINE vc vc_mul(vc a, vc b)
{
    return (vc){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

STBC_INLINE void vc_store(stbc_planes x, size_t i, vc z)
{
    v_store(x.re + i, z.re);
    v_store(x.im + i, z.im);
}

STBC_INLINE vc vc_split(const void* samples)
{
    const vf low = v_load(samples), high = v_load((const float*)samples + LANES);
    return (vc){v_even(low, high), v_odd(low, high)};
}

/* x / 2^32 */
STBC_INLINE vf fraction(vu x) { return v_from_int((vi)(x >> 8)) * 0x1p-24f; }

STBC_INLINE vc mix(stbc_mixer mixer, vc x)
{
    const vc image = vc_mul(vc_set(mixer.image), (vc){x.re, -x.im});
    return vc_scale(vc_add(vc_add(x, image), vc_set(mixer.dc)), v_set(mixer.gain));
}

static void transmit(const stbc_mixer* mixer, const stbc_cf32* x, size_t n, stbc_planes out)
{
    const stbc_mixer own = *mixer;
    size_t i = 0;
    for (; i + LANES <= n; i += LANES)
        vc_store(out, i, mix(own, vc_split(x + i)));
    if (i < n) {
        float padded[2 * LANES] = {0};
        memcpy(padded, x + i, (n - i) * sizeof *x);
        vc_store(out, i, mix(own, vc_split(padded)));
    }
}

static void receive(const stbc_mixer* mixer, stbc_planes in, const stbc_cf32* noise, size_t n,
                    stbc_cf32* y)
{
    const stbc_mixer own = *mixer;
    for (size_t i = 0; i < n; i += LANES) {
        const vc z = mix(own, vc_add(vc_load(in, i), vc_split(noise + i)));
        const vf joined[2] = {v_zip_low(z.re, z.im), v_zip_high(z.re, z.im)};
        if (i + LANES <= n) {
            v_store(y + i, joined[0]);
            v_store((float*)(y + i) + LANES, joined[1]);
        } else {
            memcpy(y + i, joined, (n - i) * sizeof *y);
        }
    }
}

static void ramp(uint64_t first, uint64_t step, size_t n, uint32_t* out)
{
    for (size_t i = 0; i < n; i++, first += step)
        out[i] = (uint32_t)(first >> 32);
}

static void phasor(const uint32_t* turns, float amplitude, size_t n, stbc_planes out)
{
    for (size_t i = 0; i < n; i += LANES) {
        /* The nearest quarter turn, and the angle from there. */
        const vu angle = (vu)v_load(turns + i), quarter = (angle + (1u << 29)) >> 30;
        vf c, s;
        small_phasor(v_from_int((vi)(angle - (quarter << 30))) * (float)(M_PI * 0x1p-31), &c, &s);
        const vmask even = vi_eq((vi)(quarter & 1), vi_set(0));
        const vf radius = (vf)((vu)v_set(amplitude) ^ (quarter >> 1 << 31));
        vc_store(out, i, vc_scale((vc){v_select(even, c, -s), v_select(even, s, c)}, radius));
    }
}

static void multiply(stbc_planes a, stbc_planes b, size_t n, stbc_planes out)
{
    for (size_t i = 0; i < n; i += LANES)
        vc_store(out, i, vc_mul(vc_load(a, i), vc_load(b, i)));
}

static void add_tap(const stbc_cf32 c[4], const uint32_t* time, stbc_planes x, size_t n,
                    stbc_planes y)
{
    const vc c0 = vc_set(c[0]), c1 = vc_set(c[1]), c2 = vc_set(c[2]), c3 = vc_set(c[3]);
    for (size_t i = 0; i < n; i += LANES) {
        vc gain = c0;
        if (time) {
            const vf u = fraction((vu)v_load(time + i));
            gain = vc_add(c0, vc_scale(vc_add(c1, vc_scale(vc_add(c2, vc_scale(c3, u)), u)), u));
        }
        vc_store(y, i, vc_add(vc_load(y, i), vc_mul(gain, vc_load(x, i))));
    }
}

static void farrow_terms(const float* filter, const float* x, size_t n, size_t stride, float* terms)
{
    for (size_t i = 0; i < n; i += LANES) {
        vf sum[STBC_FARROW_TERMS] = {0};
        for (int j = 0; j < STBC_FARROW_REACH; j++) {
            const vf after = v_load(x + i + 1 + j), before = v_load(x + i - j);
            const vf pair[2] = {after + before, after - before};
            STBC_UNROLL
            for (int k = 0; k < STBC_FARROW_TERMS; k++)
                sum[k] += filter[j * STBC_FARROW_TERMS + k] * pair[k % 2];
        }
        STBC_UNROLL
        for (int k = 0; k < STBC_FARROW_TERMS; k++)
            v_store(terms + k * stride + i, sum[k]);
    }
}

static void farrow_value(const float* terms, size_t stride, uint32_t first, uint32_t step, size_t n,
                         float* out)
{
    vu time = first + step * (vu)vi_iota();
    for (size_t i = 0; i < n; i += LANES, time += step * LANES) {
        const vf s = fraction(time) - 0.5f;
        vf sum = v_load(terms + (STBC_FARROW_TERMS - 1) * stride + i);
        STBC_UNROLL
        for (int k = STBC_FARROW_TERMS - 2; k >= 0; k--)
            sum = sum * s + v_load(terms + k * stride + i);
        v_store(out + i, sum);
    }
}

static void jakes(const float* filter, const float* noise, size_t first, size_t width, float* knots)
{
    for (size_t i = 0; i < width; i += LANES) {
        vf sum[STBC_JAKES_PHASES] = {0};
        for (size_t j = 0; j < STBC_JAKES_ROWS; j++) {
            const vf w = v_load(noise + (first + j) % STBC_JAKES_ROWS * width + i);
            STBC_UNROLL
            for (int p = 0; p < STBC_JAKES_PHASES; p++)
                sum[p] += filter[j * STBC_JAKES_PHASES + p] * w;
        }
        STBC_UNROLL
        for (int p = 0; p < STBC_JAKES_PHASES; p++)
            v_store(knots + p * width + i, sum[p]);
    }
}

const stbc_mimo_kernels STBC_KERNEL(stbc_mimo_kernels) = {
    transmit, receive, ramp, phasor, multiply, add_tap, farrow_terms, farrow_value, jakes};
