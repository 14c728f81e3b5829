/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Smooths a channel estimate across tones.
 *
 * A channel whose paths lie within a window of delays has few degrees of freedom: the leading
 * eigenvectors of the tones' covariance. The smoother holds these for several widths, picks the
 * window that explains an estimate best, and applies that window's Wiener filter. */
#ifndef STBC_MODEM_ESTIMATE_SMOOTH_H
#define STBC_MODEM_ESTIMATE_SMOOTH_H

#include "modem/estimate/smooth_kernel.h"
#include "modem/format/format.h"

#define STBC_N_WINDOWS 8
#define STBC_MAX_RANK 96

typedef stbc_cf32 stbc_tones[STBC_MAX_TONES];

typedef struct {
    const stbc_frame_format* format;
    const stbc_smooth_kernels* kernels;
    struct {
        float width; /* in samples */
        int rank;
        float eigenvalue[STBC_MAX_RANK]; /* for unit power per tone */
        float *basis, *transposed;       /* [rank][n_tones] and back, padded for the kernel */
    } windows[STBC_N_WINDOWS];
} stbc_smoother;

typedef struct {
    int index;
    float centre; /* in samples from the start of the FFT window */
} stbc_window;

/* Release it even if this fails. */
bool stbc_smoother_init(stbc_smoother* smoother, const stbc_frame_format* format,
                        stbc_error* error);
void stbc_smoother_release(stbc_smoother* smoother);

/* The window that holds every path within the cyclic prefix. */
stbc_window stbc_prefix_window(const stbc_smoother* smoother);

/* The likeliest window for n estimates with noise of unit variance, and with the given powers per
 * tone. */
stbc_window stbc_choose_window(const stbc_smoother* smoother, stbc_tones* h, const float* power,
                               int n);

/* Filters h in place, for a channel that has `power` times the power of its noise. Returns the
 * degrees of freedom that the noise loses from the residual. */
float stbc_smooth(const stbc_smoother* smoother, stbc_window window, float power, stbc_cf32* h);

/* The mean delay in samples, from the sum of conj(h[u]) h[u + 1]. */
double stbc_delay_of(const stbc_frame_format* format, stbc_cf32 neighbours);
stbc_cf32 stbc_neighbour_product(const stbc_frame_format* format, const stbc_cf32* h);

#endif
