/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/estimate/smooth.h"

#include <string.h>
#include <volk/volk.h>

#include "core/memory.h"
#include "decode/scalar.h"
#include "modem/format/ofdm.h"

/* In 64ths of the FFT size. */
static const float widths[STBC_N_WINDOWS] = {1, 2, 4, 6, 9, 13, 18, 26};
#define PREFIX_WINDOW 6

static int padded_rows(int n) { return (n + STBC_ROWS_AT_ONCE - 1) & -STBC_ROWS_AT_ONCE; }
static int padded_columns(int n) { return (n + STBC_COLUMNS_AT_ONCE - 1) & -STBC_COLUMNS_AT_ONCE; }

/* Twice, since once leaves rounding where a vector was nearly dependent. */
static void orthonormalise(double* basis, int i, int n)
{
    double* v = basis + i * n;
    for (int pass = 0; pass < 2 * i; pass++) {
        const double* earlier = basis + pass % i * n;
        const double along = stbc_dot(earlier, v, n);
        for (int u = 0; u < n; u++)
            v[u] -= along * earlier[u];
    }
    const double norm = sqrt(stbc_dot(v, v, n));
    for (int u = 0; u < n; u++)
        v[u] /= norm;
}

/* Orthogonal iteration from cosines. Eigenvalues are either nearly equal, where the mix does not
 * matter, or fall off so fast that three steps are plenty. */
static void find_basis(stbc_smoother* smoother, int w, double* basis)
{
    const stbc_frame_format* format = smoother->format;
    const int n = format->n_tones;
    double covariance[STBC_MAX_TONES + 1] = {1}, product[STBC_MAX_TONES];
    for (int lag = 1; lag <= n; lag++) {
        const double x = M_PI * smoother->windows[w].width * lag / format->fft_size;
        covariance[lag] = sin(x) / x;
    }
    for (int i = 0; i < smoother->windows[w].rank; i++) {
        double* v = basis + i * n;
        for (int u = 0; u < n; u++)
            v[u] = cos(M_PI * i * (u + 0.5) / n);
        for (int step = 0; step < 3; step++) {
            orthonormalise(basis, i, n);
            for (int u = 0; u < n; u++) {
                product[u] = 0;
                for (int l = 0; l < n; l++)
                    product[u] +=
                        covariance[abs(format->frequency[u] - format->frequency[l])] * v[l];
            }
            smoother->windows[w].eigenvalue[i] = (float)fmax(stbc_dot(v, product, n), 0);
            memcpy(v, product, n * sizeof *v);
        }
        orthonormalise(basis, i, n);
        for (int u = 0; u < n; u++) {
            smoother->windows[w].basis[i * padded_columns(n) + u] = (float)v[u];
            smoother->windows[w].transposed[u * padded_columns(smoother->windows[w].rank) + i] =
                (float)v[u];
        }
    }
}

bool stbc_smoother_init(stbc_smoother* smoother, const stbc_frame_format* format, stbc_error* error)
{
    *smoother = (stbc_smoother){.format = format};
    smoother->kernels = STBC_PICK_KERNELS(stbc_smooth_kernel, format->simd);
    double* work = stbc_alloc(STBC_MAX_RANK, format->n_tones * sizeof *work, error);
    bool ok = work != NULL;
    for (int w = 0; ok && w < STBC_N_WINDOWS; w++) {
        const float width = smoother->windows[w].width = widths[w] * (float)format->fft_size / 64;
        const int rank = smoother->windows[w].rank = (int)(width * 13 / 16 + 4.5f + logf(width));
        const size_t size = (size_t)padded_columns(rank) * padded_columns(format->n_tones);
        smoother->windows[w].basis = stbc_alloc(2 * size, sizeof(float), error);
        ok = smoother->windows[w].basis != NULL;
        smoother->windows[w].transposed = ok ? smoother->windows[w].basis + size : NULL;
        if (ok)
            find_basis(smoother, w, work);
    }
    stbc_free(work);
    return ok;
}

void stbc_smoother_release(stbc_smoother* smoother)
{
    for (int w = 0; w < STBC_N_WINDOWS; w++)
        stbc_free(smoother->windows[w].basis);
}

stbc_window stbc_prefix_window(const stbc_smoother* smoother)
{
    return (stbc_window){PREFIX_WINDOW, (float)smoother->format->prefix / 2};
}

stbc_cf32 stbc_neighbour_product(const stbc_frame_format* format, const stbc_cf32* h)
{
    const int half = format->n_tones / 2;
    stbc_cf32 below, above;
    volk_32fc_x2_conjugate_dot_prod_32fc(&below, h + 1, h, half - 1);
    volk_32fc_x2_conjugate_dot_prod_32fc(&above, h + half + 1, h + half, half - 1);
    return below + above;
}

double stbc_delay_of(const stbc_frame_format* format, stbc_cf32 neighbours)
{
    return -carg(neighbours) * format->fft_size / (2 * M_PI);
}

/* `advance` moves the window's centre to a delay of zero. */
static void project(const stbc_smoother* smoother, int w, const stbc_cf32* advance,
                    const stbc_cf32* h, stbc_cf32* coefficient)
{
    const int n = smoother->format->n_tones;
    _Alignas(STBC_ALIGNMENT) stbc_tones centred;
    smoother->format->kernels->mix(h, 0, advance, 1, n, centred);
    smoother->kernels->combine_rows(smoother->windows[w].transposed, n,
                                    padded_columns(smoother->windows[w].rank), centred,
                                    coefficient);
}

static void fill_advance(const stbc_smoother* smoother, stbc_window window, stbc_cf32* advance)
{
    stbc_fill_slope(smoother->format, 2 * M_PI * window.centre / smoother->format->fft_size,
                    advance);
}

/* Against noise alone. */
static double log_likelihood(const stbc_smoother* smoother, stbc_window window, stbc_tones* h,
                             const float* power, int n)
{
    _Alignas(STBC_ALIGNMENT) stbc_tones advance;
    stbc_cf32 coefficient[STBC_MAX_RANK];
    fill_advance(smoother, window, advance);
    double total = 0, spread = 1; /* a product, to spare logarithms */
    for (int r = 0; r < n; r++) {
        project(smoother, window.index, advance, h[r], coefficient);
        for (int i = 0; i < smoother->windows[window.index].rank; i++) {
            const float signal = power[r] * smoother->windows[window.index].eigenvalue[i];
            total += (double)stbc_power(coefficient[i]) * signal / (1.0 + signal);
            spread *= 1.0 + signal;
            if (spread > 1e200) {
                total -= log(spread);
                spread = 1;
            }
        }
    }
    return total - log(spread);
}

stbc_window stbc_choose_window(const stbc_smoother* smoother, stbc_tones* h, const float* power,
                               int n)
{
    stbc_cf32 neighbours = 0;
    for (int r = 0; r < n; r++)
        neighbours += stbc_neighbour_product(smoother->format, h[r]);
    const float mean = (float)stbc_delay_of(smoother->format, neighbours);

    /* Echoes trail the strongest path, so each width is also tried later than the mean delay. */
    stbc_window best = {0, mean};
    double best_likelihood = -INFINITY;
    for (int w = 0; w < STBC_N_WINDOWS && w <= best.index + 2; w++) {
        for (int late = 0; late <= (w > 1); late++) {
            const stbc_window window = {w, mean + (float)late * smoother->windows[w].width / 4};
            const double likelihood = log_likelihood(smoother, window, h, power, n);
            if (likelihood > best_likelihood) {
                best = window;
                best_likelihood = likelihood;
            }
        }
    }

    /* A distant echo gains nothing until a window reaches it, so the search may have stopped short.
     */
    const stbc_window whole = stbc_prefix_window(smoother);
    return log_likelihood(smoother, whole, h, power, n) > best_likelihood ? whole : best;
}

float stbc_smooth(const stbc_smoother* smoother, stbc_window window, float power, stbc_cf32* h)
{
    const int n = smoother->format->n_tones;
    _Alignas(STBC_ALIGNMENT) stbc_tones advance;
    stbc_cf32 coefficient[STBC_MAX_RANK];
    fill_advance(smoother, window, advance);
    project(smoother, window.index, advance, h, coefficient);

    const int rank = smoother->windows[window.index].rank;
    float freedom = 0;
#pragma omp simd reduction(+ : freedom)
    for (int i = 0; i < padded_rows(rank); i++) {
        const float signal = power * smoother->windows[window.index].eigenvalue[i],
                    gain = signal / (1 + signal);
        ((float*)coefficient)[2 * i] *= gain;
        ((float*)coefficient)[2 * i + 1] *= gain;
        freedom += gain;
    }
    _Alignas(STBC_ALIGNMENT) stbc_tones centred;
    smoother->kernels->combine_rows(smoother->windows[window.index].basis, padded_rows(rank),
                                    padded_columns(n), coefficient, centred);
    volk_32fc_x2_multiply_conjugate_32fc(h, centred, advance, n);
    return freedom;
}
