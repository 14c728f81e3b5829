/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The gains of all taps over time, from a fading model or from measurements. Time is cut into
 * pieces, and within a piece each gain is a cubic in u, which goes from 0 to 1. */
#ifndef STBC_CHANNEL_TAPS_H
#define STBC_CHANNEL_TAPS_H

#include <stbc/mimo_channel.h>

#include "channel/jakes.h"

typedef struct {
    int n_taps;
    double delays[STBC_MAX_REPLAY_TAPS];
    stbc_cf32 (*cubics)[4]; /* [n_rx][n_tx][n_taps], from the constant term up */
    uint64_t time, step;    /* 2^64 u at the next sample, and its growth per sample */

    /* The rest is private. */
    const stbc_mimo_channel_config* config;
    size_t n_gains;

    stbc_jakes* jakes;
    stbc_random source;
    uint64_t n_draws;
    stbc_cf32 (*knots)[4]; /* [n_gains]: white scatter at u = -1, 0, 1 and 2 */
    double amplitudes[STBC_MAX_PROFILE_TAPS];
    stbc_cf32 fixed[STBC_MAX_RX * STBC_MAX_TX]; /* the line of sight, or H without fading */
    double los_turns, los_step;                 /* its phase at u = 0, and the growth per piece */

    stbc_cf32* snapshots; /* [n_snapshots][n_gains], or NULL for the model */
    bool borrowed;        /* they belong to other taps */
    size_t n_snapshots, snapshot;
    uint64_t age; /* of the snapshot, in samples */
} stbc_taps;

/* These keep the pointer `config`, and need stbc_taps_configure() before use. */
stbc_taps* stbc_taps_model(const stbc_mimo_channel_config* config, int n_taps,
                           const stbc_random* source, const stbc_jakes* like, stbc_error* error);
stbc_taps* stbc_taps_replay(const stbc_mimo_channel_config* config, const stbc_cf32* snapshots,
                            size_t n_snapshots, int n_taps, stbc_error* error);
/* Replays the snapshots of `owner`, without a copy, from number `snapshot` on. */
stbc_taps* stbc_taps_borrow(const stbc_mimo_channel_config* config, const stbc_taps* owner,
                            uint64_t snapshot, stbc_error* error);
void stbc_taps_destroy(stbc_taps* taps);

/* Takes up a change in the settings. For the model, n_taps must be as it was. */
void stbc_taps_configure(stbc_taps* taps);
void stbc_taps_redraw(stbc_taps* taps);

/* The samples left in this piece, at least 1. Advance by no more than that. */
uint64_t stbc_taps_left(const stbc_taps* taps);
void stbc_taps_advance(stbc_taps* taps, size_t n);

/* Gain number `index`, `ahead` samples on in this piece. */
static inline stbc_cf32 stbc_taps_gain(const stbc_taps* taps, size_t index, size_t ahead)
{
    const float u = (float)(uint32_t)((taps->time + ahead * taps->step) >> 40) * 0x1p-24f;
    const stbc_cf32* c = taps->cubics[index];
    return c[0] + u * (c[1] + u * (c[2] + u * c[3]));
}

#endif
