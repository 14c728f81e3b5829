/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A lane is a tone. */
#include "modem/estimate/grid_kernel.h"

#include <complex.h>

#include "core/transpose.h"

typedef struct {
    vf re, im;
} vc;

STBC_INLINE vc load(const float* lines, int index, int width, int u)
{
    return (vc){v_load(lines + 2 * index * width + u), v_load(lines + (2 * index + 1) * width + u)};
}

STBC_INLINE vc less_product(vc a, vc b, vc c)
{
    return (vc){a.re - b.re * c.re + b.im * c.im, a.im - b.re * c.im - b.im * c.re};
}

STBC_INLINE vc conjugate(vc a) { return (vc){a.re, -a.im}; }
STBC_INLINE vc product(vc a, vc b)
{
    return (vc){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
STBC_INLINE vc scaled(vc a, vf factor) { return (vc){a.re * factor, a.im * factor}; }

STBC_INLINE float sum_of(vf x)
{
    STBC_UNROLL
    for (int stage = 0; stage < __builtin_ctz(LANES); stage++)
        x = v_even(x, x) + v_odd(x, x);
    return x[0];
}

/* Runs `function` with the numbers of antennas last, as constants for 2x2 and 4x2. */
#define WITH_ANTENNAS(function, grid, ...)                                                         \
    (LANES == 1 || (grid)->n_rx != 2 || (grid)->n_tx % 2                                           \
         ? function(grid, __VA_ARGS__, (grid)->n_rx, (grid)->n_tx)                                 \
     : (grid)->n_tx == 2 ? function(grid, __VA_ARGS__, 2, 2)                                       \
                         : function(grid, __VA_ARGS__, 2, 4))

static void set_row(const stbc_grid* grid, int symbol, int n_slots, const stbc_cf32* codewords,
                    const float* variance)
{
    const int n_tx = grid->n_tx, size = 2 * n_tx * n_slots;
    for (int u = 0; u < grid->n_data; u += LANES) {
        vf entry[2 * STBC_PACKET_MAX_TX * STBC_MAX_SLOTS];
        v_load_records((const float*)codewords + u * size, size, size, LANES, entry);
        for (int s = 0; s < n_slots; s++) {
            for (int i = 0; i < 2 * n_tx; i++)
                v_store(stbc_line(grid, grid->x, symbol + s, 2 * n_tx, i) + u,
                        entry[2 * (i / 2 * n_slots + s) + i % 2]);
            v_store(stbc_line(grid, grid->unknown, symbol + s, 1, 0) + u, v_load(variance + u));
        }
    }
}

STBC_INLINE void correlate_as(const stbc_grid* grid, int symbol, bool received, float* h, int n_rx,
                              int n_tx)
{
    const int width = grid->width;
    const float *y = stbc_line(grid, grid->y, symbol, 2 * n_rx, 0),
                *x = stbc_line(grid, grid->x, symbol, 2 * n_tx, 0),
                *weight = stbc_line(grid, grid->weight, symbol, 1, 0);
    for (int u = 0; u < width; u += LANES) {
        for (int r = 0; r < n_rx; r++) {
            vc e = received ? load(y, r, width, u) : (vc){{0}, {0}};
            for (int a = 0; a < n_tx; a++)
                e = less_product(e, load(h, r * n_tx + a, width, u), load(x, a, width, u));
            e = scaled(e, v_load(weight + u));
            for (int a = 0; a < n_tx; a++) {
                const vc matched = product(e, conjugate(load(x, a, width, u)));
                v_store(h + 2 * (r * n_tx + a) * width + u, matched.re);
                v_store(h + (2 * (r * n_tx + a) + 1) * width + u, matched.im);
            }
        }
    }
}

static void correlate(const stbc_grid* grid, int symbol, bool received, float* h)
{
    WITH_ANTENNAS(correlate_as, grid, symbol, received, h);
}

/* The weight of a tone in a tally: zero in the spare places. */
STBC_INLINE vf tally_weight(const stbc_grid* grid, int u, vf variance)
{
    const vmask in_use = v_lt(v_from_int(vi_iota() + u), v_set((float)grid->n_tones));
    return v_select(in_use, 1 / (variance * variance), v_set(0));
}

STBC_INLINE void find_residual_as(const stbc_grid* grid, int symbol, const float* h, float typical,
                                  stbc_residual* out, int n_rx, int n_tx)
{
    const int width = grid->width;
    const size_t at = (size_t)symbol * width;
    const float *y = grid->y + at * 2 * n_rx, *x = grid->x + at * 2 * n_tx;
    vf total_weight = {0}, spread = {0}, energy = {0}, known_excess = {0}, known_weight = {0},
       per_doubt = {0}, excess[STBC_MAX_COVARIANCE];
    vc match = {{0}, {0}};
    for (int i = 0; i < n_rx * n_rx; i++)
        excess[i] = v_set(0);

    for (int u = 0; u < width; u += LANES) {
        const vf weight = v_load(grid->weight + at + u), claimed = v_load(grid->unknown + at + u);
        const vmask is_known = v_le(claimed, v_set(0));
        const vf unknown = v_select(is_known, claimed, claimed + grid->doubt);
        const vf white = grid->noise + v_load(grid->error + at + u);
        vc e[STBC_MAX_RX];
        for (int r = 0; r < n_rx; r++) {
            const vc received = e[r] = load(y, r, width, u);
            for (int a = 0; a < n_tx; a++)
                e[r] = less_product(e[r], load(h, r * n_tx + a, width, u), load(x, a, width, u));
            const vc expected = {received.re - e[r].re, received.im - e[r].im};
            const vc matched = product(received, conjugate(expected));
            match.re += weight * matched.re;
            match.im += weight * matched.im;
            energy += weight * (expected.re * expected.re + expected.im * expected.im);
        }

        /* What is unknown of the codeword arrives with the covariance unknown H H' / n_tx. */
        vf d[STBC_MAX_COVARIANCE], gain = {0}, interference = {0}, trace = {0};
        for (int r = 0; r < n_rx; r++) {
            for (int s = r; s < n_rx; s++) {
                vc paths = {{0}, {0}};
                for (int a = 0; a < n_tx; a++)
                    paths = less_product(paths, load(h, r * n_tx + a, width, u),
                                         conjugate(load(h, s * n_tx + a, width, u)));
                const vc own = product(e[r], conjugate(e[s]));
                d[s * n_rx + r] = own.im + paths.im * (unknown * (1.0f / (float)n_tx));
                d[r * n_rx + s] = own.re + paths.re * (unknown * (1.0f / (float)n_tx));
                gain -= s == r ? paths.re : v_set(0);
            }
            d[r * n_rx + r] -= white;
            const vf known = v_load(grid->tone_interference + (r * n_rx + r) * width + u);
            interference += known;
            trace += d[r * n_rx + r] - known;
        }
        gain *= 1.0f / (float)(n_rx * n_tx);
        const vf variance = white + unknown * gain;
        v_store(grid->gain + at + u, gain);
        v_store(out->variance + u, variance);

        const vf w =
            tally_weight(grid, u, variance + typical + interference * (1.0f / (float)n_rx));
        total_weight += w;
        const vf of_known = v_select(is_known & v_le(interference, v_set(0)), w, v_set(0));
        known_excess += of_known * trace;
        known_weight += of_known;
        per_doubt += v_select(is_known, v_set(0), w * gain);
        spread += (w * trace) * (w * trace);
        for (int i = 0; i < n_rx * n_rx; i++) {
            v_store(out->excess[i] + u, d[i]);
            excess[i] += w * (d[i] - v_load(grid->tone_interference + i * width + u));
        }
    }
    out->tally.weight = sum_of(total_weight);
    out->tally.spread = sum_of(spread);
    for (int i = 0; i < n_rx * n_rx; i++)
        out->tally.excess[i] = sum_of(excess[i]);
    out->known_excess = sum_of(known_excess);
    out->known_weight = sum_of(known_weight) * (float)n_rx;
    out->per_doubt = sum_of(per_doubt) * (float)n_rx;
    out->match = sum_of(match.re) + I * sum_of(match.im);
    out->energy = sum_of(energy);
}

static void find_residual(const stbc_grid* grid, int symbol, const float* h, float typical,
                          stbc_residual* residual)
{
    WITH_ANTENNAS(find_residual_as, grid, symbol, h, typical, residual);
}

static void tally_tones(const stbc_grid* grid, int symbol, const stbc_residual* residual,
                        float typical, stbc_tone_tally* tally)
{
    const int n_rx = grid->n_rx;
    const float* known = grid->symbol_interference + (size_t)symbol * n_rx * n_rx;
    float interference = 0;
    for (int r = 0; r < n_rx; r++)
        interference += known[r * n_rx + r];
    for (int u = 0; u < grid->width; u += LANES) {
        const vf w = tally_weight(
            grid, u, v_load(residual->variance + u) + (typical + interference / (float)n_rx));
        vf trace = v_set(-interference);
        for (int r = 0; r < n_rx; r++)
            trace += v_load(residual->excess[r * n_rx + r] + u);
        for (int i = 0; i < n_rx * n_rx; i++)
            v_store(tally->excess[i] + u, v_load(tally->excess[i] + u) +
                                              w * (v_load(residual->excess[i] + u) - known[i]));
        v_store(tally->weight + u, v_load(tally->weight + u) + w);
        v_store(tally->spread + u, v_load(tally->spread + u) + (w * trace) * (w * trace));
    }
}

/* The lower Cholesky factor of a covariance plus white I, with the reciprocals on its diagonal. */
STBC_INLINE void factorise(const vf* covariance, vf white, int n_rx, vc factor[][STBC_MAX_RX])
{
    for (int r = 0; r < n_rx; r++) {
        for (int s = 0; s <= r; s++) {
            vc sum = {covariance[s * n_rx + r], -covariance[r * n_rx + s]};
            for (int k = 0; k < s; k++)
                sum = less_product(sum, factor[r][k], conjugate(factor[s][k]));
            factor[r][s] = s < r ? scaled(sum, factor[s][s].re)
                                 : (vc){1 / v_sqrt(white + v_max(sum.re, v_set(0))), {0}};
        }
    }
}

/* Solves for a column of complex lines `step` apart, into records whose rows have `columns`. */
STBC_INLINE void whiten(vc factor[][STBC_MAX_RX], int n_rx, const float* lines, int step, int width,
                        int u, int columns, vc* column)
{
    for (int r = 0; r < n_rx; r++) {
        vc sum = load(lines, r * step, width, u);
        for (int k = 0; k < r; k++)
            sum = less_product(sum, factor[r][k], column[k * columns]);
        column[r * columns] = scaled(sum, factor[r][r].re);
    }
}

STBC_INLINE void whiten_row_as(const stbc_grid* grid, int symbol, int n_slots, const float* h,
                               stbc_cf32* white_y, stbc_cf32* white_h, int n_rx, int n_tx)
{
    const int width = grid->width, size = n_rx * n_rx;
    const float* error = stbc_line(grid, grid->error, symbol + n_slots / 2, 1, 0);
    float of_row[STBC_MAX_COVARIANCE];
    for (int i = 0; i < size; i++) {
        of_row[i] = 0;
        for (int s = 0; s < n_slots; s++)
            of_row[i] +=
                grid->symbol_interference[(size_t)(symbol + s) * size + i] / (float)n_slots;
    }
    for (int u = 0; u < grid->n_data; u += LANES) {
        vf covariance[STBC_MAX_COVARIANCE];
        for (int i = 0; i < size; i++)
            covariance[i] = of_row[i] + v_load(grid->tone_interference + i * width + u);
        vc factor[STBC_MAX_RX][STBC_MAX_RX], entry[STBC_MAX_RX * STBC_MAX_SLOTS];
        factorise(covariance, grid->noise + v_load(error + u), n_rx, factor);
        for (int s = 0; s < n_slots; s++)
            whiten(factor, n_rx, stbc_line(grid, grid->y, symbol + s, 2 * n_rx, 0), 1, width, u,
                   n_slots, entry + s);
        v_store_records((const vf*)entry, 2 * n_rx * n_slots, LANES,
                        (float*)(white_y + u * n_rx * n_slots));
        for (int a = 0; a < n_tx; a++)
            whiten(factor, n_rx, h + 2 * a * width, n_tx, width, u, n_tx, entry + a);
        v_store_records((const vf*)entry, 2 * n_rx * n_tx, LANES,
                        (float*)(white_h + u * n_rx * n_tx));
    }
}

static void whiten_row(const stbc_grid* grid, int symbol, int n_slots, const float* h,
                       stbc_cf32* white_y, stbc_cf32* white_h)
{
    WITH_ANTENNAS(whiten_row_as, grid, symbol, n_slots, h, white_y, white_h);
}

const stbc_grid_kernels STBC_KERNEL(stbc_grid_kernel) = {set_row, correlate, find_residual,
                                                         tally_tones, whiten_row};
