/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The reference: |Y - H X|^2 for every codeword, plus the cost of its bits under the priors. */
#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "decode/scalar.h"

#define BITS_BETWEEN_POLLS 12

typedef struct {
    stbc_real_system system;
    double best;
    int level[STBC_MAX_COORDINATES];
    double cost[STBC_MAX_COORDINATES][STBC_MAX_LEVELS];
    double residual[STBC_MAX_COORDINATES][STBC_MAX_EQUATIONS];
} walk;

/* Tries all values of coordinates k and later against `residual`, and returns the least sum of
 * the distance and their costs. The earlier coordinates cost `before`. */
static double visit(walk* w, int k, const double* residual, double before)
{
    stbc_real_system* system = &w->system;
    const stbc_code* code = system->code;
    const int n_equations = system->n_equations;
    const bool last = k + 1 == code->n_coordinates;
    double least = INFINITY, *rest = w->residual[k];
    if ((code->n_coordinates - k) * code->level_bits >= BITS_BETWEEN_POLLS &&
        stbc_stop_poll(system->stop))
        return 0;
    for (int level = 0; level < code->n_levels; level++) {
        const double x = stbc_level_value(code, level);
        double distance = 0;
        w->level[k] = level;
        if (!last) {
            for (int e = 0; e < n_equations; e++)
                rest[e] = residual[e] - x * system->column[k][e];
            distance = visit(w, k + 1, rest, before + w->cost[k][level]);
        } else {
            for (int e = 0; e < n_equations; e++) {
                const double error = residual[e] - x * system->column[k][e];
                distance += error * error;
            }
            if (distance < w->best) {
                w->best = distance;
                memcpy(system->decision, w->level, sizeof w->level);
            }
        }
        system->distance[k][level] = STBC_MIN(system->distance[k][level], before + distance);
        least = STBC_MIN(least, distance + w->cost[k][level]);
    }
    return least;
}

static uint64_t solve(stbc_real_system* system)
{
    walk* w = (walk*)system;
    for (int k = 0; k < system->code->n_coordinates; k++) {
        for (int level = 0; level < system->code->n_levels; level++) {
            system->distance[k][level] = INFINITY;
            w->cost[k][level] = system->has_priors ? stbc_level_cost(system, k, level, -1) : 0;
        }
    }
    w->best = INFINITY;
    visit(w, 0, system->y, 0);
    return 1ull << stbc_code_n_bits(system->code);
}

static void run(void* state, const stbc_plan* plan, stbc_chunk* chunk)
{
    stbc_scalar_run(state, plan, chunk, solve);
}

const stbc_engine stbc_exhaustive_engine = {sizeof(walk), run};
