/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Add, compare and select, four steps at a time.
 *
 * A metric has the decisions of these steps in its lowest four bits. So the maximum of two metrics
 * also selects the survivor's history, and tracing back takes four bits at a time. */
#include "modem/fec/windows.h"

#define GROUP 4 /* steps */
#define HISTORY ((1 << GROUP) - 1)

/* Below the metric of any path. With twelve more LLRs before such a state is left, it still fits.
 */
#define IMPOSSIBLE (13 * STBC_VITERBI_LIMIT << GROUP)

/* The histories of a group of steps: those of states 4 k to 4 k + 3 share element k. */
typedef stbc_across_windows histories[STBC_STATES / 4];

/* Coming from a state above 31 sets a bit of the history. The first step of a group clears it. */
STBC_INLINE void advance(stbc_across_windows* llr, int first, int step, const vs* restrict metric,
                         vs* restrict next)
{
    const uint16_t kept = step == 0 ? ~HISTORY : ~0;
    vs from_low[4], from_high[4];
    fill_branches(*lanes_of(llr[2 * step], first) * (1 << GROUP),
                  *lanes_of(llr[2 * step + 1], first) * (1 << GROUP),
                  metric[0] & (uint16_t)(step == 0 ? ~HISTORY : 0), from_low);
    STBC_UNROLL
    for (int label = 0; label < 4; label++)
        from_high[label] = from_low[label] + (uint16_t)(1 << (GROUP - 1 - step));
    STBC_UNROLL
    for (int i = 0; i < HALF; i++)
        butterfly(i, metric[i] & kept, metric[HALF + i] & kept, from_low, from_high, next);

    /* Or the compiler holds all states for the next step, in registers that it does not have. */
    __asm__("" ::: "memory");
}

/* Takes the metrics from step t to the end of the windows, and keeps the histories if asked to. */
static void run(const stbc_trellis* trellis, int first, int t, vs* restrict metric, bool keep)
{
    const trellis_end end = end_of(trellis, first);
    vs between[STBC_STATES];
    for (; t < trellis->length; t += GROUP) {
        stbc_across_windows* llr = trellis->llr + 2 * t;
        advance(llr, first, 0, metric, between);
        advance(llr, first, 1, between, metric);
        if (t + 1 == end.t) /* only LLRs of 0 follow, so any gap is enough */
            know_state(metric, end.lane, 2 << GROUP);
        advance(llr, first, 2, metric, between);
        advance(llr, first, 3, between, metric);
        if (!keep)
            continue;
        STBC_UNROLL
        for (int k = 0; k < STBC_STATES / 4; k++) {
            vs packed = metric[4 * k + 3];
            STBC_UNROLL
            for (int s = 2; s >= 0; s--)
                packed = packed << GROUP | (metric[4 * k + s] & HISTORY);
            *lanes_of(((histories*)trellis->work)[t / GROUP][k], first) = packed;
        }
    }
}

/* A decision is the bit that went in six steps before, so a history completes the state before. */
STBC_INLINE unsigned state_before(const stbc_trellis* trellis, int group, int w, unsigned state)
{
    const unsigned packed = (uint16_t)((histories*)trellis->work)[group][state / 4][w];
    return (packed >> state % 4 * GROUP & HISTORY) << 2 | state >> GROUP;
}

/* Decides a byte from the state after it, and returns the state before it. */
STBC_INLINE unsigned trace_byte(const stbc_trellis* trellis, int byte, int w, unsigned state)
{
    const unsigned middle = state_before(trellis, 2 * byte + 1, w, state);
    trellis->bytes[byte][w] = (int16_t)((middle & HISTORY) << GROUP | state);
    return state_before(trellis, 2 * byte, w, middle);
}

/* Each step waits for the one before, so all windows are first traced at once, from state 0. Then
 * each is traced from its true last state, until that path meets the first one. */
static void trace_back(const stbc_trellis* trellis)
{
    const int n_windows = stbc_n_windows(trellis), per_window = trellis->length / 8,
              last_byte = (trellis->n_steps - 1) % trellis->length / 8;
    const stbc_trellis own = *trellis;
    unsigned start[STBC_WINDOWS] = {0}, state = 0;
    for (int byte = per_window; byte-- > 0;)
        for (int w = 0; w < n_windows - (byte > last_byte); w++)
            start[w] = trace_byte(&own, byte, w, start[w]);
    for (int w = n_windows; w-- > 0;) {
        int byte = w == n_windows - 1 ? last_byte : per_window - 1;
        for (; byte >= 0 && state != own.bytes[byte][w] % (unsigned)STBC_STATES; byte--)
            state = trace_byte(&own, byte, w, state);
        state = byte < 0 ? state : start[w];
    }
}

static void decode(const stbc_trellis* trellis)
{
    const int n_windows = stbc_n_windows(trellis);
    edge_metrics at_end = {{0}};
    vs metric[STBC_STATES];
    for (int first = 0; first < n_windows - 1; first += SHORT_LANES) {
        memset(metric, 0, sizeof metric);
        if (first == 0 && trellis->overlap == trellis->length)
            know_state(metric, 0, IMPOSSIBLE);
        run(trellis, first, trellis->length - trellis->overlap, metric, false);
        put_edges(metric, first, at_end);
    }
    for (int first = 0; first < n_windows; first += SHORT_LANES) {
        take_edges(at_end, first - 1, metric);
        if (first == 0)
            know_state(metric, 0, IMPOSSIBLE);
        run(trellis, first, 0, metric, true);
    }
    trace_back(trellis);
}

const stbc_viterbi_kernels STBC_KERNEL(stbc_viterbi_kernel) = {decode};
