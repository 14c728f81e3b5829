/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The best path through a branch joins the best one to its first state, whose metric is alpha, and
 * the best one from its second state, whose metric is beta. */
#include "modem/fec/windows.h"

/* A state that cannot be lies so far down: it loses to any other, and does not overflow in a sum.
 */
#define IMPOSSIBLE (28 * STBC_LLR_LIMIT)

STBC_INLINE vs vs_limit(vs x, uint16_t limit)
{
    return vs_min(vs_max(x, (vs){0} - limit), (vs){0} + limit);
}

static void step_forward(stbc_across_windows* llr, int first, const vs* restrict alpha,
                         vs* restrict next)
{
    vs branch[4];
    fill_branches(*lanes_of(llr[0], first), *lanes_of(llr[1], first), alpha[0], branch);
    STBC_UNROLL
    for (int i = 0; i < HALF; i++)
        butterfly(i, alpha[i], alpha[HALF + i], branch, branch, next);
}

/* With `alpha`, also raises best[input bit][label] to the best path through such a branch. */
STBC_INLINE void step_back(stbc_across_windows* llr, int first, const vs* beta, vs* before,
                           const vs* alpha, vs best[2][4])
{
    vs branch[4];
    fill_branches(*lanes_of(llr[0], first), *lanes_of(llr[1], first), beta[0], branch);
    STBC_UNROLL
    for (int i = 0; i < HALF; i++) {
        const vs even = beta[2 * i], odd = beta[2 * i + 1];
        STBC_UNROLL
        for (int high = 0; high < 2; high++) {
            const int state = high * HALF + i, label = label_of(i) ^ 3 * high;
            const vs by_zero = even + branch[label], by_one = odd + branch[label ^ 3];
            if (best) {
                best[0][label] = vs_max(best[0][label], alpha[state] + by_zero);
                best[1][label ^ 3] = vs_max(best[1][label ^ 3], alpha[state] + by_one);
            }
            before[state] = vs_max(by_zero, by_one);
        }
    }
}

/* A step back that replaces `llr` by extrinsic LLRs. Returns ones where the input bit is 1. */
static vs step_out(stbc_across_windows* llr, int first, const vs* beta, vs* before, const vs* alpha)
{
    vs best[2][4], by_label[4], by_input[2];
    STBC_UNROLL
    for (int k = 0; k < 8; k++)
        best[k / 4][k % 4] = (vs){0} + (uint16_t)INT16_MIN;
    step_back(llr, first, beta, before, alpha, best);
    STBC_UNROLL
    for (int label = 0; label < 4; label++)
        by_label[label] = vs_max(best[0][label], best[1][label]);
    STBC_UNROLL
    for (int bit = 0; bit < 2; bit++)
        by_input[bit] =
            vs_max(vs_max(best[bit][0], best[bit][1]), vs_max(best[bit][2], best[bit][3]));
    vs *a = lanes_of(llr[0], first), *b = lanes_of(llr[1], first);
    *a = vs_limit(vs_max(by_label[2], by_label[3]) - vs_max(by_label[0], by_label[1]) - *a,
                  STBC_EXTRINSIC_LIMIT);
    *b = vs_limit(vs_max(by_label[1], by_label[3]) - vs_max(by_label[0], by_label[2]) - *b,
                  STBC_EXTRINSIC_LIMIT);
    return vs_less(by_input[0], by_input[1]);
}

/* Runs from equal metrics to the end of each window, and back to its start. */
static void find_edges(const stbc_trellis* trellis, int first, edge_metrics at_end,
                       edge_metrics at_start)
{
    const trellis_end end = end_of(trellis, first);
    vs metric[2][STBC_STATES];
    memset(metric[0], 0, sizeof metric[0]);
    if (first == 0 && trellis->overlap == trellis->length)
        know_state(metric[0], 0, IMPOSSIBLE);
    for (int t = trellis->length - trellis->overlap; t < trellis->length; t++)
        step_forward(trellis->llr + 2 * t, first, metric[t & 1], metric[~t & 1]);
    put_edges(metric[0], first, at_end);

    memset(metric[0], 0, sizeof metric[0]);
    for (int t = trellis->overlap; t-- > 0;) {
        if (t == end.t)
            know_state(metric[~t & 1], end.lane, IMPOSSIBLE);
        step_back(trellis->llr + 2 * t, first, metric[~t & 1], metric[t & 1], NULL, NULL);
    }
    put_edges(metric[0], first, at_start);
}

/* Keeps alpha at the start of each byte. */
static void run_forward(const stbc_trellis* trellis, int first, vs (*kept)[STBC_STATES])
{
    vs alpha[2][STBC_STATES];
    for (int t = 0; t < trellis->length - 8; t++)
        step_forward(trellis->llr + 2 * t, first, t % 8 == 0 ? kept[t / 8] : alpha[t & 1],
                     t % 8 == 7 ? kept[t / 8 + 1] : alpha[~t & 1]);
}

/* Finds alpha within each byte again: all of it would not fit into the cache. */
static void run_back(const stbc_trellis* trellis, int first, vs (*kept)[STBC_STATES],
                     vs beta[2][STBC_STATES])
{
    const trellis_end end = end_of(trellis, first);
    vs within[7][STBC_STATES];
    for (int byte = trellis->length / 8; byte-- > 0;) {
        stbc_across_windows* llr = trellis->llr + 16 * byte;
        for (int bit = 0; bit < 7; bit++)
            step_forward(llr + 2 * bit, first, bit ? within[bit - 1] : kept[byte], within[bit]);
        vs decided = {0};
        for (int bit = 8; bit-- > 0;) {
            if (8 * byte + bit == end.t)
                know_state(beta[~bit & 1], end.lane, IMPOSSIBLE);
            decided |= step_out(llr + 2 * bit, first, beta[~bit & 1], beta[bit & 1],
                                bit ? within[bit - 1] : kept[byte]) &
                       (uint16_t)(128 >> bit);
        }
        *lanes_of(trellis->bytes[byte], first) = decided;
    }
}

static void decode(const stbc_trellis* trellis)
{
    const int n_windows = stbc_n_windows(trellis);
    edge_metrics at_end = {{0}}, at_start = {{0}};
    for (int first = 0; n_windows > 1 && first < n_windows; first += SHORT_LANES)
        find_edges(trellis, first, at_end, at_start);

    vs(*kept)[STBC_STATES] = (vs(*)[STBC_STATES])trellis->work, beta[2][STBC_STATES];
    for (int first = 0; first < n_windows; first += SHORT_LANES) {
        take_edges(at_end, first - 1, kept[0]);
        take_edges(at_start, first + 1, beta[0]);
        if (first == 0)
            know_state(kept[0], 0, IMPOSSIBLE);
        run_forward(trellis, first, kept);
        run_back(trellis, first, kept, beta);
    }
}

const stbc_bcjr_kernels STBC_KERNEL(stbc_bcjr_kernel) = {decode};
