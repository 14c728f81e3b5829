/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/jakes.h"

#include <math.h>
#include <string.h>

#include "channel/mimo_kernels.h"
#include "core/memory.h"

#define FILTER_LENGTH (STBC_JAKES_ROWS * STBC_JAKES_PHASES)

/* The true spectrum has poles, and so no filter of finite length. The autocorrelation made here is
 * J0(2 pi t) exp(-t^2 / (2 MEMORY^2)), with t in Doppler periods. */
#define MEMORY 12.0

struct stbc_jakes {
    float filter[FILTER_LENGTH]; /* [row][phase] */
    stbc_random source;
    size_t width;     /* processes, padded to whole vectors */
    uint64_t n_knots; /* so far */
    /* A ring of noise [STBC_JAKES_ROWS][width], then its knots [STBC_JAKES_PHASES][width]. */
    _Alignas(STBC_ALIGNMENT) stbc_cf32 rows[];
};

/* At f Doppler frequencies: a Gaussian line at cos(angle), summed over angles of arrival. */
static double spectrum(double f)
{
    enum { N_ANGLES = 160 };
    double sum = 0;
    for (int i = 0; i < N_ANGLES; i++) {
        const double distance = 2 * M_PI * MEMORY * (f - cos(M_PI * (i + 0.5) / N_ANGLES));
        if (fabs(distance) < 10)
            sum += exp(-distance * distance / 2);
    }
    return sum;
}

/* The cosine transform of the spectrum's square root, at unit energy in each phase. */
static void design(float* filter)
{
    enum { HALF = FILTER_LENGTH / 2, GRID = 96 /* frequencies per Doppler frequency */ };
    double half[HALF] = {0}, energy = 0; /* at 1/2, 3/2, ... knots from the centre */
    for (int k = 0; k < GRID * 9 / 8; k++) {
        const double f = (k + 0.5) / GRID, step = 2 * M_PI * f / STBC_KNOTS_PER_PERIOD;
        const double twice_cos = 2 * cos(step);
        double now = sqrt(spectrum(f)) * cos(step / 2), before = now;
        for (int i = 0; i < HALF; i++) {
            half[i] += now;
            const double next = twice_cos * now - before;
            before = now;
            now = next;
        }
    }
    for (int i = 0; i < HALF; i++)
        energy += 2 * half[i] * half[i] / STBC_JAKES_PHASES;
    for (int i = 0; i < FILTER_LENGTH; i++) {
        /* A later phase lies nearer to the later rows. */
        const int at = i ^ (STBC_JAKES_PHASES - 1);
        filter[i] = (float)(half[at < HALF ? HALF - 1 - at : at - HALF] / sqrt(energy));
    }
}

stbc_jakes* stbc_jakes_create(size_t n_processes, const stbc_jakes* like, stbc_error* error)
{
    const size_t unit = STBC_SLACK / 2, width = (n_processes + unit - 1) / unit * unit;
    const size_t n_values = (STBC_JAKES_ROWS + STBC_JAKES_PHASES) * width;
    stbc_jakes* jakes = stbc_alloc(1, sizeof *jakes + n_values * sizeof(stbc_cf32), error);
    if (jakes) {
        jakes->width = width;
        if (like)
            memcpy(jakes->filter, like->filter, sizeof jakes->filter);
        else
            design(jakes->filter);
    }
    return jakes;
}

void stbc_jakes_start(stbc_jakes* jakes, const stbc_random* source)
{
    jakes->source = *source;
    jakes->n_knots = 0;
    stbc_random_gaussian(source, 0, (STBC_JAKES_ROWS - 1) * jakes->width, 1, jakes->rows);
}

const stbc_cf32* stbc_jakes_next(stbc_jakes* jakes)
{
    const size_t width = jakes->width, phase = jakes->n_knots % STBC_JAKES_PHASES;
    stbc_cf32* knots = jakes->rows + STBC_JAKES_ROWS * width;
    if (phase == 0) {
        const uint64_t first = jakes->n_knots / STBC_JAKES_PHASES;
        const uint64_t last = first + STBC_JAKES_ROWS - 1;
        stbc_random_gaussian(&jakes->source, last * width, width, 1,
                             jakes->rows + last % STBC_JAKES_ROWS * width);
        STBC_PICK_KERNELS(stbc_mimo_kernels, jakes->source.simd)
            ->jakes(jakes->filter, (const float*)jakes->rows, first % STBC_JAKES_ROWS, 2 * width,
                    (float*)knots);
    }
    jakes->n_knots++;
    return knots + phase * width;
}
