/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/delay_line.h"

#include <liquid/liquid.h>
#include <math.h>
#include <string.h>

#include "core/memory.h"

#define REACH STBC_FARROW_REACH
#define TERMS STBC_FARROW_TERMS
#define KAISER_BETA 6.6 /* the best for a signal in 82 % of the band */

/* A path has the delays of a tap and of two antennas. */
#define HISTORY (3 * STBC_MAX_DELAY + 4 * REACH)
#define CAPACITY (3 * HISTORY)
#define AHEAD (REACH + 2 * STBC_SLACK) /* what may be read after the input */
#define SPAN (2 * STBC_MAX_DELAY + 2 * STBC_TILE + STBC_SLACK)

struct stbc_delay_line {
    stbc_tile out;
    float terms[2][TERMS][SPAN]; /* of the selected antenna, from sample `first_term` on */
    float filter[REACH][TERMS];
    const stbc_mimo_kernels* kernels;
    int n_tx;
    int64_t time, step; /* of the next output sample, from the start of `samples` */
    bool fractions;
    int64_t end; /* of the input, in `samples` */

    int antenna;
    size_t n;
    int64_t first_term, n_terms;
    bool has_terms;

    float samples[][2][CAPACITY + AHEAD]; /* [n_tx][real, imaginary] */
};

static double windowed_sinc(double t)
{
    const double x = t / REACH;
    return sin(M_PI * t) / (M_PI * t) * liquid_besseli0f((float)(KAISER_BETA * sqrt(1 - x * x))) /
           liquid_besseli0f((float)KAISER_BETA);
}

/* The weight of sample i + 1 + j at time i + 1/2 + s, as a polynomial through Chebyshev nodes. */
static void design(float filter[REACH][TERMS])
{
    for (int j = 0; j < REACH; j++) {
        double s[TERMS], weight[TERMS], polynomial[TERMS];
        for (int k = 0; k < TERMS; k++) {
            s[k] = cos(M_PI * (k + 0.5) / TERMS) / 2;
            weight[k] = windowed_sinc(j + 0.5 - s[k]);
        }
        poly_fit_lagrange(s, weight, TERMS, polynomial);
        for (int k = 0; k < TERMS; k++)
            filter[j][k] = (float)polynomial[k];
    }
}

stbc_delay_line* stbc_delay_line_create(int n_tx, const stbc_mimo_kernels* kernels,
                                        const stbc_delay_line* like, stbc_error* error)
{
    stbc_delay_line* line = stbc_alloc(1, sizeof *line + n_tx * sizeof line->samples[0], error);
    if (line) {
        if (like)
            memcpy(line->filter, like->filter, sizeof line->filter);
        else
            design(line->filter);
        line->kernels = kernels;
        line->n_tx = n_tx;
        line->end = HISTORY;
        line->time = HISTORY * STBC_ONE_SAMPLE;
    }
    return line;
}

void stbc_delay_line_set_clock(stbc_delay_line* line, int64_t step, bool fractions)
{
    line->step = step;
    line->fractions = fractions;
}

void stbc_delay_line_push(stbc_delay_line* line, const stbc_mixer* mixers,
                          const stbc_cf32* const* tx, size_t first, size_t n)
{
    static const stbc_cf32 silence[STBC_MAX_PUSH];
    const int64_t drop = line->end + (int64_t)n > CAPACITY ? line->end - HISTORY : 0;
    line->end -= drop;
    line->time -= drop * STBC_ONE_SAMPLE;
    for (int t = 0; t < line->n_tx; t++) {
        float(*x)[CAPACITY + AHEAD] = line->samples[t];
        for (int part = 0; drop && part < 2; part++)
            memmove(x[part], x[part] + drop, HISTORY * sizeof(float));
        line->kernels->transmit(&mixers[t], tx ? tx[t] + first : silence, n,
                                (stbc_planes){x[0] + line->end, x[1] + line->end});
        for (int part = 0; part < 2; part++)
            memset(x[part] + line->end + n, 0, AHEAD * sizeof(float));
    }
    line->end += (int64_t)n;
}

/* Whether reads from `time` on fall on input samples. */
static bool on_grid(const stbc_delay_line* line, int64_t time)
{
    return line->step == STBC_ONE_SAMPLE && time % STBC_ONE_SAMPLE == 0;
}

static int64_t held_back(const stbc_delay_line* line)
{
    return line->fractions || !on_grid(line, line->time) ? REACH : 0;
}

uint64_t stbc_delay_line_outputs_before(const stbc_delay_line* line, int64_t ahead)
{
    if (ahead > INT32_MAX / 2) /* too far for a time, so perhaps a sample off */
        return (uint64_t)ceil(((double)ahead + (double)line->end - (double)line->time * 0x1p-32) /
                              ((double)line->step * 0x1p-32));
    const int64_t distance = STBC_MAX(line->end + ahead, 0) * STBC_ONE_SAMPLE - line->time;
    return distance > 0 ? (distance + line->step - 1) / line->step : 0;
}

size_t stbc_delay_line_ready(const stbc_delay_line* line, bool flushing)
{
    return stbc_delay_line_outputs_before(line, flushing ? 0 : -held_back(line));
}

size_t stbc_delay_line_needed(const stbc_delay_line* line, size_t n)
{
    const int64_t last = (line->time + (int64_t)(n - 1) * line->step) / STBC_ONE_SAMPLE;
    return STBC_MAX(last + 1 + held_back(line) - line->end, 0);
}

void stbc_delay_line_select(stbc_delay_line* line, int antenna, size_t n, int64_t shortest,
                            int64_t longest)
{
    const int64_t last = (line->time + (int64_t)(n - 1) * line->step - shortest) / STBC_ONE_SAMPLE;
    line->antenna = antenna;
    line->n = n;
    line->first_term = (line->time - longest) / STBC_ONE_SAMPLE;
    line->n_terms = last + 1 - line->first_term;
    line->has_terms = false;
}

stbc_planes stbc_delay_line_read(stbc_delay_line* line, int64_t delay)
{
    float(*x)[CAPACITY + AHEAD] = line->samples[line->antenna];
    int64_t time = line->time - delay;
    if (on_grid(line, time))
        return (stbc_planes){x[0] + time / STBC_ONE_SAMPLE, x[1] + time / STBC_ONE_SAMPLE};

    for (int part = 0; !line->has_terms && part < 2; part++)
        line->kernels->farrow_terms(&line->filter[0][0], x[part] + line->first_term, line->n_terms,
                                    SPAN, &line->terms[part][0][0]);
    line->has_terms = true;

    /* In runs, each of which ends where the clocks slip by a whole sample. */
    const int64_t slip = line->step - STBC_ONE_SAMPLE;
    for (size_t i = 0; i < line->n;) {
        const uint32_t fraction = (uint32_t)time;
        const int64_t to_slip = slip > 0   ? (UINT32_MAX - fraction) / slip + 1
                                : slip < 0 ? fraction / -slip + 1
                                           : STBC_TILE;
        const int64_t n = STBC_MIN(to_slip, (int64_t)(line->n - i));
        const int64_t at = time / STBC_ONE_SAMPLE - line->first_term;
        for (int part = 0; part < 2; part++)
            line->kernels->farrow_value(&line->terms[part][0][0] + at, SPAN, fraction,
                                        (uint32_t)slip, n,
                                        (part ? line->out.im : line->out.re) + i);
        time += n * line->step;
        i += n;
    }
    return stbc_tile_planes(&line->out);
}

void stbc_delay_line_advance(stbc_delay_line* line, size_t n)
{
    line->time += (int64_t)n * line->step;
}
