/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "study/analysis/differences.h"

#include <math.h>

#include "code/qam.h"
#include "core/memory.h"

#define MAX_LIST 400000

/* count[e]: the vectors of n steps, each below n_levels in size, with energy e. */
static void count_by_energy(int n, int n_levels, double* count)
{
    count[0] = 1;
    for (int k = 1; k <= n; k++)
        for (int e = k * (n_levels - 1) * (n_levels - 1); e > 0; e--)
            for (int step = 1; step < n_levels && step * step <= e; step++)
                count[e] += 2 * count[e - step * step];
}

/* Completes `entry` from coordinate k on in every way. next[e] is the next free place for energy e.
 */
static void list_halves(stbc_differences* d, int n_levels, stbc_half_difference entry, int k,
                        int* next)
{
    if (k == d->half) {
        d->list[next[entry.energy]++] = entry;
        return;
    }
    for (int step = 1 - n_levels; step < n_levels; step++) {
        stbc_half_difference longer = entry;
        longer.step[k] = (int8_t)step;
        longer.energy += step * step;
        longer.weight *= 1 - fabsf((float)step) / (float)n_levels;
        if (longer.energy <= d->max_energy)
            list_halves(d, n_levels, longer, k + 1, next);
    }
}

bool stbc_differences_init(stbc_differences* d, int n_symbols, int qam, double max_count,
                           stbc_error* error)
{
    enum { N_ENERGIES = 2 * STBC_MAX_HALF_ENERGY + 1 };
    double whole[N_ENERGIES] = {0}, half[N_ENERGIES] = {0};
    int next[N_ENERGIES] = {0};
    const int n = 2 * n_symbols / stbc_qam_stride(qam), n_levels = 1 << stbc_qam_level_bits(qam);
    count_by_energy(n, n_levels, whole);
    count_by_energy(n - n / 2, n_levels, half);

    *d = (stbc_differences){.row_size = n / 2,
                            .half = n - n / 2,
                            .total = pow(2 * n_levels - 1, n) - 1,
                            .n_up_to = {1}};
    for (int e = 1; e <= n * (n_levels - 1) * (n_levels - 1); e++) {
        if (e > 1 &&
            ((double)d->count + whole[e] > max_count || d->n_up_to[e - 1] + half[e] > MAX_LIST))
            break;
        d->max_energy = e;
        d->count += (uint64_t)whole[e];
        next[e] = d->n_up_to[e - 1];
        d->n_up_to[e] = next[e] + (int)half[e];
    }
    d->list = stbc_alloc(d->n_up_to[d->max_energy], sizeof *d->list, error);
    if (d->list)
        list_halves(d, n_levels, (stbc_half_difference){.weight = 1}, 0, next);
    return d->list != NULL;
}

void stbc_differences_release(stbc_differences* d) { stbc_free(d->list); }

int stbc_row_multiplicity(const stbc_differences* d, const stbc_half_difference* row)
{
    if (d->row_size < d->half && row->step[d->row_size])
        return 0;
    for (int k = 0; k < d->row_size; k++)
        if (row->step[k])
            return row->step[k] > 0 ? 2 : 0;
    return 1;
}
