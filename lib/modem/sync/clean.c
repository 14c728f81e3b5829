/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/sync/clean.h"

#include "core/memory.h"
#include "modem/sync/acquire.h"

#define MAX_SPURS 4

/* In standard deviations of what a signal without an image gives. */
#define MIN_IMAGE_SCORE 3.2f

/* Above this |E x^2| / E |x|^2, an image of -6 dB, one of I and Q is as good as dead. */
#define MAX_IMPROPRIETY 0.8f

/* Samples are not independent: the band is not full, and the prefixes repeat. */
#define DEPENDENCE 1.5f

bool stbc_cleaner_init(stbc_cleaner* cleaner, const stbc_frame_format* format, int n_rx,
                       size_t max_symbols, stbc_error* error)
{
    const size_t n = stbc_head_length(format) + STBC_MAX_CHAIN_DELAY +
                     (max_symbols - STBC_HEAD_SYMBOLS) * format->symbol_length;
    bool ok = stbc_spurs_init(&cleaner->spurs, format, n, error);
    for (int r = 0; ok && r < n_rx; r++) {
        cleaner->x[r] = stbc_alloc(n, sizeof(stbc_cf32), error);
        ok = cleaner->x[r] != NULL;
    }
    return ok;
}

void stbc_cleaner_release(stbc_cleaner* cleaner)
{
    stbc_spurs_release(&cleaner->spurs);
    for (int r = 0; r < STBC_MAX_RX; r++)
        stbc_free(cleaner->x[r]);
}

stbc_antennas stbc_view_chains(stbc_cleaner* cleaner, const stbc_chains* chains,
                               const stbc_antennas* samples, size_t n)
{
    stbc_antennas view = stbc_undo_delays(samples, chains);
    for (int r = 0; r < view.n_rx; r++) {
        if (chains->swapped[r]) {
            cleaner->spurs.kernels->mirror(view.x[r], 0, 0, I, n, cleaner->x[r]);
            view.x[r] = cleaner->x[r];
        }
    }
    return view;
}

/* The b of y = x + b conj(x), or 0 if it is not significant. The signal is circular, E x^2 = 0, so
 * E y^2 / E |y|^2 = 2 b / (1 + |b|^2). */
static stbc_cf32 estimate_image(stbc_moments m)
{
    const float seen = stbc_power(m.square);
    if (!(seen > MIN_IMAGE_SCORE * MIN_IMAGE_SCORE * DEPENDENCE * m.fourth) ||
        seen > MAX_IMPROPRIETY * MAX_IMPROPRIETY * m.power * m.power)
        return 0;
    return m.square / (m.power + sqrtf(m.power * m.power - seen));
}

bool stbc_clean_samples(stbc_cleaner* cleaner, const stbc_antennas* samples, size_t n,
                        stbc_antennas* cleaned)
{
    stbc_spur_canceller* spurs = &cleaner->spurs;
    const int n_rx = samples->n_rx, preamble = spurs->format->preamble_length;
    stbc_cf32 dc[STBC_MAX_RX] = {0}, image[STBC_MAX_RX];
    float gain[STBC_MAX_RX] = {0};
    bool mirrored = false;
    for (int r = 0; r < n_rx; r++) {
        stbc_measure_level(spurs->format, samples->x[r], n, &dc[r], &gain[r]);
        /* The preamble has too few tones to be circular. */
        image[r] = estimate_image(
            spurs->kernels->moments(samples->x[r] + preamble, dc[r], gain[r], n - preamble));
        mirrored |= image[r] != 0;
    }
    double frequency;
    bool spur = stbc_find_spur(spurs, samples, dc, gain, n, &frequency);
    if (!spur && !mirrored)
        return false;

    for (int r = 0; r < n_rx; r++) {
        spurs->kernels->mirror(samples->x[r], dc[r], 1, -image[r], n, cleaner->x[r]);
        cleaned->x[r] = cleaner->x[r];
        dc[r] = 0;
    }
    cleaned->n_rx = n_rx;
    for (int i = 1; spur && stbc_cancel_spur(spurs, cleaner->x, n_rx, gain, n, frequency); i++)
        spur = i < MAX_SPURS && stbc_find_spur(spurs, cleaned, dc, gain, n, &frequency);
    return true;
}

bool stbc_clean_packet(stbc_cleaner* cleaner, stbc_frame* frame, const stbc_antennas* samples,
                       int n_symbols, stbc_antennas* cleaned)
{
    if (!stbc_clean_samples(cleaner, samples, stbc_frame_end(frame, n_symbols), cleaned))
        return false;
    stbc_reacquire(frame, cleaned);
    stbc_demodulate(frame, cleaned, 0, STBC_HEAD_SYMBOLS);
    return true;
}
