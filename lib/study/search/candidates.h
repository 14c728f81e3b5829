/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the searches share: a set of differences to judge candidates by, and a parallel loop. */
#ifndef STBC_STUDY_SEARCH_CANDIDATES_H
#define STBC_STUDY_SEARCH_CANDIDATES_H

#include <stbc/search.h>

#include "study/analysis/distances.h"

/* The analysis of a search: its SNR and receive antennas, and one line of the spectrum. */
stbc_analysis_config stbc_search_analysis(const stbc_search_config* config, bool with_bound,
                                          int threads);

/* Calls task(context, i) for i below n, on all threads, and reports progress from `from` to `to`.
 * Fails if a task does, which means that memory ran out, or if the observer ends the search. */
bool stbc_search_each(const stbc_search_config* config, int n, double from, double to,
                      bool (*task)(void* context, int i), void* context, stbc_error* error);

#endif
