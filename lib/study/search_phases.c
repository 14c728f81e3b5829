/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The paper's search over U = diag(exp(2 pi j n / N)) P.
 *
 * Every n is first judged on the differences of low energy. More differences can only add rank-2
 * events, so only those n that could still have the fewest go on to the full set. */
#include <math.h>
#include <stdlib.h>

#include "core/memory.h"
#include "study/search.h"

#define SCREENING_DIFFERENCES 40000

/* Where the full set is not all differences, it proves nothing, and the best few must do. */
#define MAX_FINALISTS 24

typedef struct {
    const stbc_search_config* config;
    stbc_differences differences;
    stbc_bhv_optimum* candidates;
} judging;

static bool judge(void* context, int i)
{
    const judging* j = context;
    stbc_bhv_optimum* candidate = &j->candidates[i];
    const stbc_analysis_config config = stbc_search_analysis(j->config, true, 1);
    stbc_code* code =
        stbc_code_bhv_from_phases(j->config->big_n, candidate->n, j->config->qam, NULL);
    stbc_analysis analysis;
    const bool ok =
        code && stbc_measure_distances(code, &j->differences, &config, &analysis, NULL) == STBC_OK;
    if (ok) {
        candidate->rank2_count = analysis.spectrum[2].count;
        candidate->union_bound = analysis.union_bound[0];
    }
    stbc_code_destroy(code);
    return ok;
}

/* Equivalent codes differ in the bound's rounding alone; of those the lowest n wins. */
static int better_first(const void* left, const void* right)
{
    const stbc_bhv_optimum *a = left, *b = right;
    const long bound_a = lround(1e4 * log(a->union_bound)),
               bound_b = lround(1e4 * log(b->union_bound));
    if (a->rank2_count != b->rank2_count)
        return a->rank2_count < b->rank2_count ? -1 : 1;
    if (bound_a != bound_b)
        return bound_a < bound_b ? -1 : 1;
    for (int k = 0; k < 4; k++)
        if (a->n[k] != b->n[k])
            return a->n[k] - b->n[k];
    return 0;
}

static int count_up_to(const stbc_bhv_optimum* sorted, int n, uint64_t rank2_count)
{
    int count = 0;
    while (count < n && sorted[count].rank2_count <= rank2_count)
        count++;
    return count;
}

static bool use_differences(judging* j, double max_count, stbc_error* error)
{
    stbc_differences_release(&j->differences);
    return stbc_differences_init(&j->differences, 8,
                                 j->config->qam == 4    ? 2
                                 : j->config->qam == 16 ? 4
                                                        : 8,
                                 max_count, error);
}

static bool judge_all(judging* j, int n, stbc_search_result* result, stbc_error* error)
{
    const stbc_search_config* config = j->config;
    stbc_bhv_optimum* all = j->candidates;
    const double screening = config->qam == 4 ? 0.05 : 0.8;
    if (!use_differences(j, SCREENING_DIFFERENCES, error) ||
        !stbc_search_each(config, n, 0, screening, judge, j, error))
        return false;
    qsort(all, n, sizeof *all, better_first);
    if (!use_differences(j, 5e7, error))
        return false;

    const int most =
        (double)j->differences.count == j->differences.total ? n : STBC_MIN(n, MAX_FINALISTS);
    int judged = 0;
    for (int end = count_up_to(all, most, all[0].rank2_count); end > judged;) {
        j->candidates = all + judged;
        if (!stbc_search_each(config, end - judged, screening + (1 - screening) * judged / end, 1,
                              judge, j, error))
            return false;
        judged = end;
        qsort(all, judged, sizeof *all, better_first);
        end += count_up_to(all + judged, most - judged, all[0].rank2_count);
    }
    result->n_optima = count_up_to(all, judged, all[0].rank2_count);
    return true;
}

bool stbc_search_phases(const stbc_search_config* config, stbc_search_result* result,
                        stbc_error* error)
{
    const int big_n = config->big_n, n = big_n * big_n * big_n * big_n;
    result->n_candidates = n;
    result->optima = stbc_alloc(n, sizeof *result->optima, error);
    if (!result->optima)
        return false;
    for (int i = 0; i < n; i++)
        for (int k = 3, rest = i; k >= 0; k--, rest /= big_n)
            result->optima[i].n[k] = rest % big_n;

    judging j = {.config = config, .candidates = result->optima};
    const bool ok = judge_all(&j, n, result, error);
    stbc_differences_release(&j.differences);
    result->code =
        ok ? stbc_code_bhv_from_phases(big_n, result->optima[0].n, config->qam, error) : NULL;
    return result->code != NULL;
}
