/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The reference: |Y - H X|^2 for every codeword. */
#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "decode/scalar.h"

typedef struct {
    stbc_real_system system;
    double best;
    int level[STBC_MAX_COORDINATES];
    double residual[STBC_MAX_COORDINATES][STBC_MAX_EQUATIONS];
} walk;

/* Tries all values of coordinates k and later against `residual`, and returns the least distance.
 */
static double visit(walk* w, int k, const double* residual)
{
    stbc_real_system* system = &w->system;
    const stbc_code* code = system->code;
    const int n_equations = system->n_equations;
    const bool last = k + 1 == code->n_coordinates;
    double least = INFINITY, *rest = w->residual[k];
    for (int level = 0; level < code->n_levels; level++) {
        const double x = stbc_level_value(code, level);
        double distance = 0;
        for (int e = 0; e < n_equations; e++) {
            rest[e] = residual[e] - x * system->column[k][e];
            distance += rest[e] * rest[e];
        }
        w->level[k] = level;
        if (!last) {
            distance = visit(w, k + 1, rest);
        } else if (distance < w->best) {
            w->best = distance;
            memcpy(system->decision, w->level, sizeof w->level);
        }
        system->distance[k][level] = STBC_MIN(system->distance[k][level], distance);
        least = STBC_MIN(least, distance);
    }
    return least;
}

static uint64_t solve(stbc_real_system* system)
{
    for (int k = 0; k < system->code->n_coordinates; k++)
        for (int level = 0; level < STBC_MAX_LEVELS; level++)
            system->distance[k][level] = INFINITY;
    walk* w = (walk*)system;
    w->best = INFINITY;
    visit(w, 0, system->y);
    return 1ull << stbc_code_n_bits(system->code);
}

static void run(void* state, const stbc_plan* plan, stbc_chunk* chunk)
{
    stbc_scalar_run(state, plan, chunk, solve);
}

const stbc_engine stbc_exhaustive_engine = {sizeof(walk), run};
