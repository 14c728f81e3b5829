/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Searches over angles: NLopt descends from random starts, judging codes by their differences of
 * low energy, and the best ends are then judged by all that can be afforded. */
#include <complex.h>
#include <math.h>
#include <nlopt.h>
#include <stdlib.h>

#include "channel/random.h"
#include "core/error.h"
#include "core/memory.h"
#include "study/search/families.h"

#define MAX_ANGLES 33
#define MAX_FINALISTS 4

static stbc_cf64 unit(double angle) { return cos(angle) + I * sin(angle); }

static stbc_code* build_family1(const double* x, int qam, stbc_cf64* coefficients)
{
    coefficients[0] = cos(x[0]) * unit(x[1]);
    coefficients[1] = sin(x[0]) * unit(x[2]);
    return stbc_code_family1(coefficients, qam, NULL);
}

/* Turning a column of X changes no distance, so the first layer is taken as real. */
static stbc_code* build_family2(const double* x, int qam, stbc_cf64* coefficients)
{
    coefficients[0] = coefficients[1] = cos(x[0]);
    coefficients[2] = sin(x[0]) * unit(x[1]);
    coefficients[3] = sin(x[0]) * unit(x[2]);
    return stbc_code_family2(coefficients, qam, NULL);
}

static void rotate(stbc_cf64* a, stbc_cf64* b, double angle)
{
    const double c = cos(angle), s = sin(angle);
    for (int e = 0; e < 16; e++) {
        const stbc_cf64 first = a[e];
        a[e] = c * first + s * b[e];
        b[e] = c * b[e] - s * first;
    }
}

/* The paper's 4x2 structure, with a rotation inside each of its four groups, any rotation of the
 * second layer's eight coordinates (which covers every unitary U), and a phase between the layers.
 * None of these couples the groups. */
static stbc_code* build_wide(const double* x, int qam, stbc_cf64* coefficients)
{
    coefficients[0] = 0; /* it has none to report */
    stbc_code* plain = stbc_code_create("bhv", STBC_MAX(qam, 4), NULL) /* with all its groups */;
    if (!plain)
        return NULL;
    stbc_cf64* b = plain->matrices;
    for (int g = 0; g < plain->n_groups; g++)
        rotate(b + 16 * __builtin_ctz(plain->groups[g]),
               b + 16 * (31 - __builtin_clz(plain->groups[g])), *x++);
    for (int k = 8; k < 16; k++)
        for (int l = k + 1; l < 16; l++)
            rotate(b + 16 * k, b + 16 * l, *x++);
    for (int e = 8 * 16; e < 16 * 16; e++)
        b[e] *= unit(*x);
    stbc_code* code = stbc_code_from_matrices(b, 16, 4, 4, qam, NULL);
    stbc_code_destroy(plain);
    if (code)
        stbc_code_set_name(code, "wide");
    return code;
}

typedef struct {
    stbc_code* (*build)(const double* angles, int qam, stbc_cf64* coefficients);
    int n_angles, n_symbols;
    double screening_differences;
    int max_evaluations;
    bool by_bound; /* or else by the minimum determinant, which has corners */
} family;

static const family families[] = {
    [STBC_SEARCH_FAMILY1] = {build_family1, 3, 4, 7000, 400, false},
    [STBC_SEARCH_FAMILY2] = {build_family2, 3, 4, 7000, 400, false},
    [STBC_SEARCH_WIDE] = {build_wide, MAX_ANGLES, 8, 40000, 2000, true},
};

typedef struct {
    double angles[MAX_ANGLES], cost;
    int start, n_evaluations;
} descent;

typedef struct {
    const stbc_search_config* config;
    const family* family;
    stbc_random random;
    stbc_differences differences;
    descent* descents;
} searching;

/* Lower is better. Angles at which the matrices are dependent are worse than any. */
static double cost_of(unsigned n, const double* angles, double* gradient __attribute__((unused)),
                      void* context) // NOLINT(readability-non-const-parameter): NLopt's signature
{
    (void)n;
    const searching* s = context;
    const stbc_analysis_config config = stbc_search_analysis(s->config, s->family->by_bound, 1);
    stbc_cf64 coefficients[4];
    stbc_analysis analysis;
    stbc_code* code = s->family->build(angles, s->config->qam, coefficients);
    const bool ok = code && stbc_measure_distances(code, &s->differences, &config, &analysis, NULL,
                                                   NULL) == STBC_OK;
    stbc_code_destroy(code);
    return !ok ? 1e3 : s->family->by_bound ? log(analysis.union_bound[0]) : -analysis.min_det;
}

static bool descend(void* context, int start)
{
    searching* s = context;
    descent* d = &s->descents[start];
    uint32_t words[MAX_ANGLES];
    stbc_random_words(&s->random, (uint64_t)start * MAX_ANGLES, MAX_ANGLES, words);
    d->start = start;
    for (int i = 0; i < s->family->n_angles; i++)
        d->angles[i] = 2 * M_PI * words[i] * 0x1p-32;

    nlopt_opt optimiser = nlopt_create(s->family->by_bound ? NLOPT_LN_BOBYQA : NLOPT_LN_NELDERMEAD,
                                       s->family->n_angles);
    if (!optimiser)
        return false;
    nlopt_set_min_objective(optimiser, cost_of, s);
    nlopt_set_initial_step1(optimiser, 0.3);
    nlopt_set_xtol_abs1(optimiser, s->family->by_bound ? 1e-3 : 1e-12);
    nlopt_set_maxeval(optimiser, s->family->max_evaluations);
    const nlopt_result outcome = nlopt_optimize(optimiser, d->angles, &d->cost);
    d->n_evaluations = nlopt_get_numevals(optimiser);
    nlopt_destroy(optimiser);
    return outcome != NLOPT_OUT_OF_MEMORY;
}

static bool judge_again(void* context, int i)
{
    searching* s = context;
    s->descents[i].cost = cost_of(0, s->descents[i].angles, NULL, s);
    return true;
}

static int cheaper_first(const void* left, const void* right)
{
    const descent *a = left, *b = right;
    return a->cost != b->cost ? (a->cost < b->cost ? -1 : 1) : a->start - b->start;
}

static bool find_best(searching* s, stbc_error* error)
{
    const stbc_search_config* config = s->config;
    const int n_symbols = s->family->n_symbols;
    const int n_finalists = STBC_MIN(config->n_starts, MAX_FINALISTS);
    if (!stbc_differences_init(&s->differences, n_symbols, config->qam,
                               s->family->screening_differences, error) ||
        !stbc_search_each(config, config->n_starts, 0, 0.9, descend, s, error))
        return false;
    qsort(s->descents, config->n_starts, sizeof *s->descents, cheaper_first);

    stbc_differences_release(&s->differences);
    if (!stbc_differences_init(&s->differences, n_symbols, config->qam, n_symbols == 4 ? 3e9 : 5e7,
                               error) ||
        !stbc_search_each(config, n_finalists, 0.9, 1, judge_again, s, error))
        return false;
    qsort(s->descents, n_finalists, sizeof *s->descents, cheaper_first);
    return true;
}

bool stbc_search_continuous(const stbc_search_config* config, stbc_search_result* result,
                            stbc_error* error)
{
    searching s = {.config = config, .family = &families[config->family]};
    s.descents = stbc_alloc(config->n_starts, sizeof *s.descents, error);
    if (s.descents && stbc_random_init(&s.random, config->seed, STBC_SIMD_AUTO, error) == STBC_OK &&
        find_best(&s, error)) {
        for (int i = 0; i < config->n_starts; i++)
            result->n_candidates += s.descents[i].n_evaluations;
        result->code = s.family->build(s.descents[0].angles, config->qam, result->coefficients);
        if (!result->code)
            stbc_fail(error, STBC_ERROR_MEMORY, "out of memory for the winner");
    }
    stbc_differences_release(&s.differences);
    stbc_free(s.descents);
    return result->code != NULL;
}
