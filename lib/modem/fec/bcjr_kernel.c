/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Each 16-bit lane holds a window and each state has a vector of its own, so nothing is shuffled.
 *
 * A path's metric is the sum of the LLRs of its ones, less that of state 0 a step before. Any state
 * is six steps from any other, so metrics stay within 14 STBC_LLR_LIMIT of zero. */
#include "modem/fec/bcjr_kernel.h"

#include "core/memory.h"
#include "core/vec.h"
#include "modem/fec/fec.h"

#define SHORT_LANES (2 * LANES)
#define HALF (STBC_STATES / 2)

/* The metric of a state that cannot be: it loses to any other, and does not overflow in a sum. */
#define IMPOSSIBLE (-28 * STBC_LLR_LIMIT)

typedef int16_t vm __attribute__((vector_size(4 * LANES), may_alias));

STBC_INLINE vm vm_set(int16_t x) { return x + (vm){0}; }

STBC_INLINE vm vm_max(vm a, vm b) { return (vm)vs_max((vs)a, (vs)b); }

STBC_INLINE vm vm_limit(vm x, int16_t limit)
{
    return -vm_max(-vm_max(x, vm_set((int16_t)-limit)), vm_set((int16_t)-limit));
}

/* The windows of one vector, from `first` on. */
STBC_INLINE vm* lanes_of(stbc_across_windows all, int first) { return (vm*)(all + first); }

/* 2 A + B, the bits sent on the way from state i < 32 to 2 i, and from 32 + i to 2 i + 1. The other
 * two branches between these states send the opposite bits. */
STBC_INLINE int label_of(int i)
{
    return 2 * __builtin_parity(2 * i & STBC_GENERATOR_A) +
           __builtin_parity(2 * i & STBC_GENERATOR_B);
}

STBC_INLINE void fill_branches(stbc_across_windows* soft, int first, vm level, vm branch[4])
{
    branch[0] = -level;
    branch[1] = *lanes_of(soft[1], first) - level;
    branch[2] = *lanes_of(soft[0], first) - level;
    branch[3] = *lanes_of(soft[0], first) + branch[1];
}

static void step_forward(stbc_across_windows* soft, int first, const vm* restrict alpha,
                         vm* restrict next)
{
    vm branch[4];
    fill_branches(soft, first, alpha[0], branch);
    STBC_UNROLL
    for (int i = 0; i < HALF; i++) {
        const vm same = branch[label_of(i)], other = branch[label_of(i) ^ 3];
        next[2 * i] = vm_max(alpha[i] + same, alpha[HALF + i] + other);
        next[2 * i + 1] = vm_max(alpha[i] + other, alpha[HALF + i] + same);
    }
}

/* With `alpha`, also raises best[input bit][label] to the best path through such a branch. */
STBC_INLINE void step_back(stbc_across_windows* soft, int first, const vm* beta, vm* before,
                           const vm* alpha, vm best[2][4])
{
    vm branch[4];
    fill_branches(soft, first, beta[0], branch);
    STBC_UNROLL
    for (int i = 0; i < HALF; i++) {
        const vm even = beta[2 * i], odd = beta[2 * i + 1];
        STBC_UNROLL
        for (int high = 0; high < 2; high++) {
            const int state = high * HALF + i, label = label_of(i) ^ 3 * high;
            const vm by_zero = even + branch[label], by_one = odd + branch[label ^ 3];
            if (best) {
                best[0][label] = vm_max(best[0][label], alpha[state] + by_zero);
                best[1][label ^ 3] = vm_max(best[1][label ^ 3], alpha[state] + by_one);
            }
            before[state] = vm_max(by_zero, by_one);
        }
    }
}

/* A step back that replaces `soft` by extrinsic LLRs. Returns -1 where the input bit is 1. */
static vm step_out(stbc_across_windows* soft, int first, const vm* beta, vm* before,
                   const vm* alpha)
{
    vm best[2][4], by_label[4], by_input[2];
    STBC_UNROLL
    for (int k = 0; k < 8; k++)
        best[k / 4][k % 4] = vm_set(INT16_MIN);
    step_back(soft, first, beta, before, alpha, best);
    STBC_UNROLL
    for (int label = 0; label < 4; label++)
        by_label[label] = vm_max(best[0][label], best[1][label]);
    STBC_UNROLL
    for (int bit = 0; bit < 2; bit++)
        by_input[bit] =
            vm_max(vm_max(best[bit][0], best[bit][1]), vm_max(best[bit][2], best[bit][3]));
    vm *a = lanes_of(soft[0], first), *b = lanes_of(soft[1], first);
    *a = vm_limit(vm_max(by_label[2], by_label[3]) - vm_max(by_label[0], by_label[1]) - *a,
                  STBC_EXTRINSIC_LIMIT);
    *b = vm_limit(vm_max(by_label[1], by_label[3]) - vm_max(by_label[0], by_label[2]) - *b,
                  STBC_EXTRINSIC_LIMIT);
    return by_input[1] > by_input[0];
}

static void know_state(vm* metric, int lane)
{
    for (int s = 0; s < STBC_STATES; s++)
        metric[s][lane] = s ? IMPOSSIBLE : 0;
}

/* Sets `beta` if the trellis ends with step t of one of these windows. */
STBC_INLINE void end_trellis(stbc_windows windows, int first, int t, vm* beta)
{
    const int last = windows.n_steps - 1, lane = last / windows.length - first;
    if (t == last % windows.length && lane >= 0 && lane < SHORT_LANES)
        know_state(beta, lane);
}

/* For each state, a metric in each window, with room for a window before and after. */
typedef int16_t edge_metrics[STBC_STATES][STBC_WINDOWS + 2];

/* Runs from equal metrics to the end of each window, and back to its start. */
static void find_edges(stbc_windows windows, stbc_across_windows* soft, int first,
                       edge_metrics at_end, edge_metrics at_start)
{
    vm metric[2][STBC_STATES];
    memset(metric[0], 0, sizeof metric[0]);
    if (first == 0 && windows.overlap == windows.length)
        know_state(metric[0], 0);
    for (int t = windows.length - windows.overlap; t < windows.length; t++)
        step_forward(soft + 2 * t, first, metric[t & 1], metric[~t & 1]);
    for (int s = 0; s < STBC_STATES; s++)
        memcpy(&at_end[s][1 + first], &metric[0][s], sizeof(vm));

    memset(metric[0], 0, sizeof metric[0]);
    for (int t = windows.overlap; t-- > 0;) {
        end_trellis(windows, first, t, metric[~t & 1]);
        step_back(soft + 2 * t, first, metric[~t & 1], metric[t & 1], NULL, NULL);
    }
    for (int s = 0; s < STBC_STATES; s++)
        memcpy(&at_start[s][1 + first], &metric[0][s], sizeof(vm));
}

/* Keeps the forward metrics at the start of each byte. */
static void run_forward(stbc_windows windows, stbc_across_windows* soft, int first,
                        vm (*kept)[STBC_STATES])
{
    vm metric[2][STBC_STATES];
    for (int t = 0; t < windows.length - 8; t++)
        step_forward(soft + 2 * t, first, t % 8 == 0 ? kept[t / 8] : metric[t & 1],
                     t % 8 == 7 ? kept[t / 8 + 1] : metric[~t & 1]);
}

/* Finds the forward metrics within each byte again: all of them would not fit into the cache. */
static void run_back(stbc_windows windows, stbc_across_windows* soft, int first,
                     vm (*kept)[STBC_STATES], vm beta[2][STBC_STATES], stbc_across_windows* bytes)
{
    vm within[7][STBC_STATES];
    for (int byte = windows.length / 8; byte-- > 0;) {
        for (int bit = 0; bit < 7; bit++)
            step_forward(soft + 2 * (8 * byte + bit), first, bit ? within[bit - 1] : kept[byte],
                         within[bit]);
        vm decided = {0};
        for (int bit = 8; bit-- > 0;) {
            const int t = 8 * byte + bit;
            end_trellis(windows, first, t, beta[~t & 1]);
            decided |= step_out(soft + 2 * t, first, beta[~t & 1], beta[t & 1],
                                bit ? within[bit - 1] : kept[byte]) &
                       (int16_t)(128 >> bit);
        }
        *lanes_of(bytes[byte], first) = decided;
    }
}

static void decode(stbc_windows windows, stbc_across_windows* soft, stbc_across_windows* work,
                   stbc_across_windows* bytes)
{
    const int n_windows = (windows.n_steps + windows.length - 1) / windows.length;
    edge_metrics at_end = {{0}}, at_start = {{0}};
    for (int first = 0; first < n_windows; first += SHORT_LANES)
        find_edges(windows, soft, first, at_end, at_start);

    vm(*kept)[STBC_STATES] = (vm(*)[STBC_STATES])work, beta[2][STBC_STATES];
    for (int first = 0; first < n_windows; first += SHORT_LANES) {
        for (int s = 0; s < STBC_STATES; s++) {
            memcpy(&kept[0][s], &at_end[s][first], sizeof(vm));
            memcpy(&beta[0][s], &at_start[s][first + 2], sizeof(vm));
        }
        if (first == 0)
            know_state(kept[0], 0);
        run_forward(windows, soft, first, kept);
        run_back(windows, soft, first, kept, beta, bytes);
    }
}

static void quantise(const float* llr, const uint8_t* flip, size_t n, int16_t* whole)
{
#pragma omp simd if (STBC_LANES > 1)
    for (size_t i = 0; i < n; i++) {
        const float size = fabsf(llr[i]) * STBC_LLR_UNIT + 0.5f;
        const int32_t rounded = (int32_t)copysignf(STBC_MIN(size, STBC_LLR_LIMIT), llr[i]);
        whole[i] = (int16_t)((rounded ^ -flip[i]) + flip[i]);
    }
}

static void restore(const int16_t* whole, const uint8_t* flip, size_t n, float* llr)
{
#pragma omp simd if (STBC_LANES > 1)
    for (size_t i = 0; i < n; i++)
        llr[i] = (float)(int16_t)((whole[i] ^ -flip[i]) + flip[i]) / STBC_LLR_UNIT;
}

const stbc_bcjr_kernels STBC_KERNEL(stbc_bcjr_kernel) = {quantise, restore, decode};
