/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "study/search/candidates.h"

#include <omp.h>
#include <stdatomic.h>

#include "core/error.h"

stbc_analysis_config stbc_search_analysis(const stbc_search_config* config, bool with_bound,
                                          int threads)
{
    return (stbc_analysis_config){.n_rx = config->n_rx,
                                  .n_snrs = with_bound,
                                  .snr_db = {config->snr_db},
                                  .n_lines = 1,
                                  .threads = threads};
}

bool stbc_search_each(const stbc_search_config* config, int n, double from, double to,
                      bool (*task)(void* context, int i), void* context, stbc_error* error)
{
    atomic_bool failed = false, stopped = false;
    atomic_int done = 0;
#pragma omp parallel for schedule(dynamic)                                                         \
    num_threads(config->threads ? config->threads : omp_get_max_threads())
    for (int i = 0; i < n; i++) {
        if (failed || stopped)
            continue;
        if (!task(context, i))
            failed = true;
        const double share = from + (to - from) * ++done / n;
        if (omp_get_thread_num() == 0 && config->observer && !config->observer(share, config->user))
            stopped = true;
    }
    if (failed)
        stbc_fail(error, STBC_ERROR_MEMORY, "out of memory in the search");
    else if (stopped)
        stbc_fail(error, STBC_ERROR_ARGUMENT, "the search was stopped");
    return !failed && !stopped;
}
