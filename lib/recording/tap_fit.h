/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a path's response on the modem's tones to taps that are one sample apart. */
#ifndef STBC_RECORDING_TAP_FIT_H
#define STBC_RECORDING_TAP_FIT_H

#include <stbc/error.h>

/* The taps reach a cyclic prefix to each side of the response's delay 0, which is tap n_taps / 2.
 */
typedef struct {
    int fft_size, n_tones, n_taps;
    stbc_cf32* solve; /* [n_taps][n_tones]; release with stbc_free() */
} stbc_tap_fit;

bool stbc_tap_fit_init(stbc_tap_fit* fit, int n_tones, stbc_error* error);

/* The least-squares taps [n_taps] for scale * response [n_tones]. */
void stbc_fit_taps(const stbc_tap_fit* fit, const stbc_cf32* response, float scale,
                   stbc_cf32* taps);

#endif
