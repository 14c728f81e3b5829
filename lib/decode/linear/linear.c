/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Zero forcing and MMSE. With F the real system and A = F'F + ridge I, the estimate is A^-1 F'y. */
#include "decode/linear/linear.h"

#include <math.h>

/* Of the mean diagonal. Where F is singular, this much ridge turns ZF into the pseudo-inverse. */
#define LEAST_RIDGE 1e-12

/* Gauss-Jordan in place. A positive definite matrix needs no pivoting. */
static void invert(double a[][STBC_MAX_COORDINATES], int n)
{
    for (int k = 0; k < n; k++) {
        const double reciprocal = 1 / a[k][k];
        a[k][k] = 1;
        for (int j = 0; j < n; j++)
            a[k][j] *= reciprocal;
        for (int i = 0; i < n; i++) {
            if (i == k)
                continue;
            const double factor = a[i][k];
            a[i][k] = 0;
            for (int j = 0; j < n; j++)
                a[i][j] -= factor * a[k][j];
        }
    }
}

/* MMSE's ridge is the noise's variance per real dimension, N0/2, over that of a coordinate. */
static void design(equaliser* e, bool mmse)
{
    const stbc_real_system* system = &e->system;
    const int n = system->code->n_coordinates;
    double trace = 0;
    for (int k = 0; k < n; k++) {
        for (int l = 0; l <= k; l++)
            e->inverse[k][l] = e->inverse[l][k] =
                stbc_dot(system->column[k], system->column[l], system->n_equations);
        trace += e->inverse[k][k];
    }
    const double wanted = mmse ? system->noise_var / 2 / stbc_coordinate_energy(system->code) : 0;
    const double ridge = fmax(fmax(LEAST_RIDGE * trace / n, 1e-100), wanted);
    for (int k = 0; k < n; k++)
        e->inverse[k][k] += ridge;
    invert(e->inverse, n);
    for (int k = 0; k < n; k++) {
        e->gain[k] = mmse ? fmax(1 - ridge * e->inverse[k][k], LEAST_RIDGE) : 1;
        e->weight[k] = e->gain[k] / e->inverse[k][k];
    }
}

static uint64_t solve(stbc_real_system* system, bool mmse)
{
    equaliser* e = (equaliser*)system;
    const stbc_code* code = system->code;
    const int n = code->n_coordinates;
    if (system->new_channel)
        design(e, mmse);

    double matched[STBC_MAX_COORDINATES];
    for (int k = 0; k < n; k++)
        matched[k] = stbc_dot(system->column[k], system->y, system->n_equations);
    for (int k = 0; k < n; k++) {
        const double estimate = stbc_dot(e->inverse[k], matched, n) / e->gain[k];
        system->estimate[k] = estimate;
        system->decision[k] = 0;
        for (int level = 0; level < code->n_levels; level++) {
            const double x = stbc_level_value(code, level);
            system->distance[k][level] = e->weight[k] * x * (x - 2 * estimate);
            if (estimate > x - code->level_scale)
                system->decision[k] = level;
        }
    }
    return 1;
}

static uint64_t solve_zf(stbc_real_system* system) { return solve(system, false); }
static uint64_t solve_mmse(stbc_real_system* system) { return solve(system, true); }

static void run_zf(void* state, const stbc_plan* plan, stbc_chunk* chunk)
{
    stbc_scalar_run(state, plan, chunk, solve_zf);
}

static void run_mmse(void* state, const stbc_plan* plan, stbc_chunk* chunk)
{
    stbc_scalar_run(state, plan, chunk, solve_mmse);
}

const stbc_engine stbc_zf_engine = {sizeof(equaliser), run_zf};
const stbc_engine stbc_mmse_engine = {sizeof(equaliser), run_mmse};
