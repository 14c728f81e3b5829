/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the trellis kernels share. Each 16-bit lane holds a window and each state has a vector of
 * its own, so nothing is shuffled. A path's metric is the sum of the LLRs of its ones, less a level
 * that keeps it small: any state is six steps from any other, so the metrics of one step differ by
 * twelve LLRs at most. */
#ifndef STBC_MODEM_FEC_WINDOWS_H
#define STBC_MODEM_FEC_WINDOWS_H

#include "core/vec.h"
#include "modem/fec/trellis.h"

#define SHORT_LANES (2 * LANES)
#define HALF (STBC_STATES / 2)

/* The windows of one vector, from `first` on. */
STBC_INLINE vs* lanes_of(stbc_across_windows all, int first) { return (vs*)(all + first); }

/* 2 A + B, the bits sent on the way from state i < 32 to 2 i, and from 32 + i to 2 i + 1. Both
 * generators tap the newest and the oldest bit, so the other two branches between these states send
 * the opposite bits. */
STBC_INLINE int label_of(int i)
{
    return 2 * __builtin_parity(2 * i & STBC_GENERATOR_A) +
           __builtin_parity(2 * i & STBC_GENERATOR_B);
}

/* The metric of each label. */
STBC_INLINE void fill_branches(vs a, vs b, vs level, vs branch[4])
{
    branch[0] = -level;
    branch[1] = b - level;
    branch[2] = a - level;
    branch[3] = a + branch[1];
}

/* From the metrics of states i and 32 + i to those of 2 i and 2 i + 1. */
STBC_INLINE void butterfly(int i, vs low, vs high, const vs from_low[4], const vs from_high[4],
                           vs* next)
{
    const int same = label_of(i), other = same ^ 3;
    next[2 * i] = vs_max(low + from_low[same], high + from_high[other]);
    next[2 * i + 1] = vs_max(low + from_low[other], high + from_high[same]);
}

/* Puts the other states of a lane `gap` below state 0. */
static inline void know_state(vs* metric, int lane, int gap)
{
    for (int s = 1; s < STBC_STATES; s++)
        metric[s][lane] = (uint16_t)(metric[0][lane] - gap);
}

/* The lane among the windows from `first` on in which the trellis ends, and the step. */
typedef struct {
    int lane, t; /* t is -1 if it ends elsewhere */
} trellis_end;

static inline trellis_end end_of(const stbc_trellis* trellis, int first)
{
    const int last = trellis->n_steps - 1, lane = last / trellis->length - first;
    return (trellis_end){lane, lane < SHORT_LANES ? last % trellis->length : -1};
}

/* For each state, a metric at one end of each window, with room for a window before and after. */
typedef int16_t edge_metrics[STBC_STATES][STBC_WINDOWS + 2];

static inline void put_edges(const vs* metric, int first, edge_metrics edges)
{
    for (int s = 0; s < STBC_STATES; s++)
        memcpy(&edges[s][1 + first], &metric[s], sizeof(vs));
}

/* `first` is -1 at least. */
static inline void take_edges(edge_metrics edges, int first, vs* metric)
{
    for (int s = 0; s < STBC_STATES; s++)
        memcpy(&metric[s], &edges[s][1 + first], sizeof(vs));
}

#endif
