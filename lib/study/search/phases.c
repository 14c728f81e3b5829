/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The paper's search over U = diag(exp(2 pi j n / N)) P.
 *
 * Every n is first judged on the differences of low energy. More differences can only add rank-2
 * events, so only those n that could still have the fewest have theirs all counted. */
#include <math.h>
#include <stdlib.h>

#include "core/memory.h"
#include "study/search/families.h"
#include "study/search/rank_two.h"

#define SCREENING_DIFFERENCES 40000

/* Above 4-QAM the events cannot all be counted, so the best few are judged more closely. */
#define MAX_FINALISTS 128

typedef struct {
    const stbc_search_config* config;
    stbc_differences differences;
    bool counts_all; /* judge() counts every rank-2 event, and leaves the bound */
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
        code && (j->counts_all || stbc_measure_distances(code, &j->differences, &config, &analysis,
                                                         NULL, NULL) == STBC_OK);
    if (ok && j->counts_all) {
        candidate->rank2_count = stbc_count_rank_two(code);
    } else if (ok) {
        candidate->rank2_count = STBC_MAX(candidate->rank2_count, analysis.spectrum[2].count);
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
    return stbc_differences_init(&j->differences, 8, j->config->qam, max_count, error);
}

/* Judges n candidates from `first` on, and sorts all up to their end. */
static bool judge_some(judging* j, stbc_bhv_optimum* all, int first, int n, double from, double to,
                       stbc_error* error)
{
    j->candidates = all + first;
    const bool ok = stbc_search_each(j->config, n, from, to, judge, j, error);
    if (ok)
        qsort(all, first + n, sizeof *all, better_first);
    return ok;
}

/* Counts all events of every n that could still have the fewest. Returns the number of optima, or
 * 0. */
static int count_exactly(judging* j, stbc_bhv_optimum* all, int n, stbc_error* error)
{
    int counted = 0;
    j->counts_all = true;
    for (int more = count_up_to(all, n, all[0].rank2_count); more > 0;
         more = count_up_to(all + counted, n - counted, all[0].rank2_count)) {
        if (!judge_some(j, all, counted, more, counted ? 0.5 : 0.1, 0.5, error))
            return 0;
        counted += more;
    }
    j->counts_all = false;
    return count_up_to(all, counted, all[0].rank2_count);
}

/* Gives n sorted finalists their bound over all that can be afforded. Equivalent codes have had the
 * same bound so far, and one of each such run is judged for all. */
static bool break_ties(judging* j, stbc_bhv_optimum* all, int n, double from, stbc_error* error)
{
    stbc_bhv_optimum* leaders = stbc_alloc(n, sizeof *leaders, error);
    int *leader_of = stbc_alloc(n, sizeof *leader_of, error), n_leaders = 0;
    for (int i = 0; leaders && leader_of && i < n; i++) {
        if (i == 0 || all[i].rank2_count != all[i - 1].rank2_count ||
            fabs(all[i].union_bound / all[i - 1].union_bound - 1) > 2e-6)
            leaders[n_leaders++] = all[i];
        leader_of[i] = n_leaders - 1;
    }
    j->candidates = leaders;
    const bool ok = n_leaders > 0 && use_differences(j, 5e7, error) &&
                    stbc_search_each(j->config, n_leaders, from, 1, judge, j, error);
    for (int i = 0; ok && i < n; i++) {
        all[i].rank2_count = leaders[leader_of[i]].rank2_count;
        all[i].union_bound = leaders[leader_of[i]].union_bound;
    }
    qsort(all, n, sizeof *all, better_first);
    stbc_free(leaders);
    stbc_free(leader_of);
    return ok;
}

/* Returns the number of optima, or 0 on failure. */
static int judge_all(judging* j, stbc_bhv_optimum* all, int n, stbc_error* error)
{
    const bool exact = j->config->qam == 4;
    if (!use_differences(j, exact ? SCREENING_DIFFERENCES / 8 : SCREENING_DIFFERENCES, error) ||
        !judge_some(j, all, 0, n, 0, exact ? 0.1 : 0.9, error))
        return 0;
    if ((double)j->differences.count == j->differences.total) /* BPSK has no more */
        return count_up_to(all, n, all[0].rank2_count);
    const int finalists = exact ? count_exactly(j, all, n, error) : STBC_MIN(n, MAX_FINALISTS);
    if (finalists == 0 || !use_differences(j, 5 * SCREENING_DIFFERENCES, error) ||
        !judge_some(j, all, 0, finalists, exact ? 0.5 : 0.9, exact ? 0.5 : 0.9, error) ||
        !break_ties(j, all, finalists, exact ? 0.5 : 0.9, error))
        return 0;
    return count_up_to(all, finalists, all[0].rank2_count);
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

    judging j = {.config = config};
    result->n_optima = judge_all(&j, result->optima, n, error);
    stbc_differences_release(&j.differences);
    result->code = result->n_optima
                       ? stbc_code_bhv_from_phases(big_n, result->optima[0].n, config->qam, error)
                       : NULL;
    return result->code != NULL;
}
