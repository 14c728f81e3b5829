/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "study/search/candidates.h"

#include <math.h>

#include "core/error.h"
#include "core/workers.h"

stbc_analysis_config stbc_search_analysis(const stbc_search_config* config, bool with_bound,
                                          int threads)
{
    return (stbc_analysis_config){.n_rx = config->n_rx,
                                  .n_snrs = with_bound,
                                  .snr_db = {config->snr_db},
                                  .n_lines = 1,
                                  .threads = threads};
}

typedef struct {
    const stbc_search_config* config;
    double from, per_task;
    bool (*task)(void* context, int i);
    void* context;
    atomic_bool failed, stopped;
    atomic_int done;
} round_of_tasks;

static void run_task(void* context, size_t i, int worker)
{
    round_of_tasks* r = context;
    if (r->failed || r->stopped)
        return;
    if (!r->task(r->context, (int)i))
        r->failed = true;
    const double share = r->from + r->per_task * ++r->done;
    if (worker == 0 && r->config->observer && !r->config->observer(fmin(share, 1), r->config->user))
        r->stopped = true;
}

bool stbc_search_each(const stbc_search_config* config, int n, double from, double to,
                      bool (*task)(void* context, int i), void* context, stbc_error* error)
{
    round_of_tasks r = {config, from, (to - from) / n, task, .context = context};
    stbc_parallel_for(n, config->threads, run_task, &r, NULL);
    if (r.failed)
        stbc_fail(error, STBC_ERROR_MEMORY, "out of memory in the search");
    else if (r.stopped)
        stbc_fail(error, STBC_ERROR_ARGUMENT, "the search was stopped");
    return !r.failed && !r.stopped;
}
