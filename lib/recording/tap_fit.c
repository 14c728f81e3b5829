/* SPDX-License-Identifier: GPL-3.0-or-later */
/* With F [n_tones][n_taps] the response of each tap, taps = (F^H F + ridge)^-1 F^H response. The
 * tones lie in pairs about DC, so F^H F is real. */
#include "recording/tap_fit.h"

#include <complex.h>
#include <liquid/liquid.h>
#include <math.h>
#include <stbc/packet.h>
#include <volk/volk.h>

#include "core/error.h"
#include "core/memory.h"

/* The weight of the taps' energy against the mean error on the tones. It keeps the fit small
 * between the band's edges, where nothing was measured. */
#define RIDGE 3e-4

/* The phase of tone u after that many samples. */
static double phase(const stbc_tap_fit* fit, int u, int samples)
{
    const int half = fit->n_tones / 2, frequency = u - half + (u >= half);
    return 2 * M_PI * frequency * samples / fit->fft_size;
}

/* `gram` [n_taps][n_taps] is work space, and starts as zeros. */
static void fill_solve(stbc_tap_fit* fit, double* gram)
{
    const int n = fit->n_taps;
    for (int i = 0; i < n; i++)
        for (int k = 0; k < n; k++)
            for (int u = 0; u < fit->n_tones; u++)
                gram[i * n + k] += i == k ? 1 + RIDGE : cos(phase(fit, u, i - k));
    matrix_inv(gram, n, n);
    for (int k = 0; k < n; k++) {
        for (int u = 0; u < fit->n_tones; u++) {
            const stbc_cf64 advance = cexp(I * phase(fit, u, k - n / 2));
            for (int i = 0; i < n; i++)
                fit->solve[i * fit->n_tones + u] += (stbc_cf32)(gram[i * n + k] * advance);
        }
    }
}

bool stbc_tap_fit_init(stbc_tap_fit* fit, int n_tones, stbc_error* error)
{
    const int fft_size = n_tones / 13 * 16;
    *fit = (stbc_tap_fit){.fft_size = fft_size, .n_tones = n_tones, .n_taps = fft_size / 2};
    if (stbc_packet_check_fft_size(fft_size, error) != STBC_OK)
        return false;
    double* gram = stbc_alloc((size_t)fit->n_taps * fit->n_taps, sizeof *gram, error);
    if (gram)
        fit->solve = stbc_alloc((size_t)fit->n_taps * n_tones, sizeof *fit->solve, error);
    if (gram && fit->solve)
        fill_solve(fit, gram);
    stbc_free(gram);
    return fit->solve != NULL;
}

void stbc_fit_taps(const stbc_tap_fit* fit, const stbc_cf32* response, float scale, stbc_cf32* taps)
{
    for (int i = 0; i < fit->n_taps; i++) {
        volk_32fc_x2_dot_prod_32fc(&taps[i], fit->solve + (size_t)i * fit->n_tones, response,
                                   fit->n_tones);
        taps[i] *= scale;
    }
}
