/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/mimo_kernels.h"
#include "harness.h"

static stbc_planes random_planes(size_t n)
{
    float* re = random_floats(n + STBC_SLACK);
    return (stbc_planes){re, random_floats(n + STBC_SLACK)};
}

static float* output_floats(size_t n) { return output_array(n + STBC_SLACK, sizeof(float)); }

static stbc_planes output_planes(size_t n)
{
    float* re = output_floats(n);
    return (stbc_planes){re, output_floats(n)};
}

static void expect_same_planes(stbc_planes out, size_t n)
{
    EXPECT_SAME(out.re, n);
    EXPECT_SAME(out.im, n);
}

static stbc_mixer random_mixer(void)
{
    const stbc_cf32* z = random_samples(2);
    return (stbc_mixer){.image = z[0], .dc = z[1], .gain = 2 + random_float()};
}

CHECK(transmit)
{
    FOR_EACH_CASE (n, STBC_TILE) {
        const stbc_mixer mixer = random_mixer();
        const stbc_planes out = output_planes(n);
        KERNEL(stbc_mimo_kernels, transmit)(&mixer, random_samples(n), n, out);
        expect_same_planes(out, n);
    }
}

CHECK(receive)
{
    FOR_EACH_CASE (n, STBC_TILE) {
        const stbc_mixer mixer = random_mixer();
        const stbc_planes in = random_planes(n);
        stbc_cf32 *noise = random_samples(n + STBC_SLACK), *y = output_array(n, sizeof *y);
        KERNEL(stbc_mimo_kernels, receive)(&mixer, in, noise, n, y);
        EXPECT_SAME(y, n);
    }
}

CHECK(ramp)
{
    FOR_EACH_CASE (n, STBC_TILE) {
        const uint64_t first = random_bits(), step = random_bits();
        uint32_t* out = output_array(n + STBC_SLACK, sizeof *out);
        KERNEL(stbc_mimo_kernels, ramp)(first, step, n, out);
        EXPECT_SAME(out, n);
    }
}

CHECK(phasor)
{
    FOR_EACH_CASE (n, STBC_TILE) {
        uint32_t* turns = random_words(n + STBC_SLACK);
        for (size_t i = 0; i < n; i += 3) /* at and beside the borders of the octants */
            turns[i] = (turns[i] >> 29 << 29) + random_below(3) - 1;
        const stbc_planes out = output_planes(n);
        KERNEL(stbc_mimo_kernels, phasor)(turns, 2 + random_float(), n, out);
        expect_same_planes(out, n);
    }
}

CHECK(multiply)
{
    FOR_EACH_CASE (n, STBC_TILE) {
        const stbc_planes a = random_planes(n), b = random_planes(n), out = output_planes(n);
        KERNEL(stbc_mimo_kernels, multiply)(a, b, n, out);
        KERNEL(stbc_mimo_kernels, multiply)(out, b, n, b);
        KERNEL(stbc_mimo_kernels, multiply)(a, b, n, a);
        expect_same_planes(a, n);
    }
}

CHECK(add_tap)
{
    FOR_EACH_CASE (n, STBC_TILE) {
        const stbc_cf32* c = random_samples(4);
        const stbc_planes x = random_planes(n), y = random_planes(n);
        KERNEL(stbc_mimo_kernels, add_tap)(c, NULL, x, n, y);
        expect_same_planes(y, n);
        KERNEL(stbc_mimo_kernels, add_tap)(c, random_words(n + STBC_SLACK), x, n, y);
        expect_same_planes(y, n);
    }
}

CHECK(farrow_terms)
{
    FOR_EACH_CASE (n, STBC_TILE) {
        const size_t stride = n + STBC_SLACK, history = STBC_FARROW_REACH - 1;
        const float* filter = random_floats(STBC_FARROW_REACH * STBC_FARROW_TERMS);
        const float* x = random_floats(history + stride + STBC_FARROW_REACH) + history;
        float* terms = output_array(STBC_FARROW_TERMS * stride, sizeof *terms);
        KERNEL(stbc_mimo_kernels, farrow_terms)(filter, x, n, stride, terms);
        for (int k = 0; k < STBC_FARROW_TERMS; k++)
            EXPECT_SAME(terms + k * stride, n);
    }
}

CHECK(farrow_value)
{
    FOR_EACH_CASE (n, STBC_TILE) {
        const size_t stride = n + STBC_SLACK;
        const uint32_t* time = random_words(2);
        float *terms = random_floats(STBC_FARROW_TERMS * stride), *out = output_floats(n);
        KERNEL(stbc_mimo_kernels, farrow_value)(terms, stride, time[0], time[1], n, out);
        EXPECT_SAME(out, n);
    }
}

CHECK(jakes)
{
    for (size_t width = STBC_SLACK; width <= 3 * STBC_SLACK; width += STBC_SLACK) {
        for (size_t first = 0; first < 2 * STBC_JAKES_ROWS; first += STBC_JAKES_ROWS / 3) {
            FOR_EACH_LEVEL ("width %zu, first row %zu", width, first) {
                const float *filter = random_floats(STBC_JAKES_ROWS * STBC_JAKES_PHASES),
                            *noise = random_floats(STBC_JAKES_ROWS * width);
                float* knots = output_array(STBC_JAKES_PHASES * width, sizeof *knots);
                KERNEL(stbc_mimo_kernels, jakes)(filter, noise, first, width, knots);
                EXPECT_SAME(knots, STBC_JAKES_PHASES * width);
            }
        }
    }
}
