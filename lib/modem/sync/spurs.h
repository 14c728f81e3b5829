/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds and subtracts spurs. A spur is a steady interfering tone, with one frequency at all
 * antennas and its own gain and phase at each.
 *
 * Between subcarriers it leaks over many of them, so it is taken out of the samples. A spectrum
 * much finer than the subcarriers shows it as a line. Mixed down by that frequency, it is the mean
 * of the samples; or their moving mean, if it drifts. */
#ifndef STBC_MODEM_SYNC_SPURS_H
#define STBC_MODEM_SYNC_SPURS_H

#include "modem/sync/clean_kernel.h"
#include "modem/sync/detect_kernel.h"

typedef struct {
    const stbc_frame_format* format;
    const stbc_clean_kernels* kernels;
    void* plan;
    stbc_cf32 *in, *out;
    float* spectrum;
    stbc_cf32* wave;    /* the spur over one chunk of samples */
    stbc_cf32* chunks;  /* the mean of each chunk after mixing down */
    stbc_cf64* running; /* [chunk + 1] */
} stbc_spur_canceller;

/* For up to max_samples of each antenna. Release it even if this fails. */
bool stbc_spurs_init(stbc_spur_canceller* canceller, const stbc_frame_format* format,
                     size_t max_samples, stbc_error* error);
void stbc_spurs_release(stbc_spur_canceller* canceller);

/* Whether the first n samples of a packet hold a spur, and the frequency of the strongest in
 * radians a sample. At antenna r, gain[r] (x - dc[r]) has a power of about 1, or the gain is 0. */
bool stbc_find_spur(stbc_spur_canceller* canceller, const stbc_antennas* samples,
                    const stbc_cf32* dc, const float* gain, size_t n, double* frequency);

/* Subtracts it from x [n_rx], which has no DC. False if a closer look finds none. */
bool stbc_cancel_spur(stbc_spur_canceller* canceller, stbc_cf32* const* x, int n_rx,
                      const float* gain, size_t n, double frequency);

#endif
