/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "decode/workers.h"

#include <pthread.h>
#include <stbc/decoder.h>

#include "core/error.h"
#include "core/memory.h"

struct stbc_workers {
    pthread_mutex_t lock; /* guards all but `threads` and `n_threads` */
    pthread_cond_t posted, finished;
    stbc_task* task; /* NULL once the caller has ended it */
    void* context;
    uint64_t serial;
    int n_named, n_busy;
    bool stop;
    int n_threads;
    pthread_t threads[STBC_MAX_THREADS];
};

static void* serve(void* argument)
{
    stbc_workers* w = argument;
    pthread_mutex_lock(&w->lock);
    const int name = ++w->n_named;
    for (uint64_t served = 0; !w->stop;) {
        if (!w->task || w->serial == served) {
            pthread_cond_wait(&w->posted, &w->lock);
            continue;
        }
        stbc_task* task = w->task;
        void* context = w->context;
        served = w->serial;
        w->n_busy++;
        pthread_mutex_unlock(&w->lock);
        task(context, name);
        pthread_mutex_lock(&w->lock);
        if (--w->n_busy == 0)
            pthread_cond_signal(&w->finished);
    }
    pthread_mutex_unlock(&w->lock);
    return NULL;
}

stbc_workers* stbc_workers_create(int count, stbc_error* error)
{
    stbc_workers* w = stbc_alloc(1, sizeof *w, error);
    if (!w)
        return NULL;
    pthread_mutex_init(&w->lock, NULL);
    pthread_cond_init(&w->posted, NULL);
    pthread_cond_init(&w->finished, NULL);
    for (; w->n_threads < count - 1; w->n_threads++) {
        if (pthread_create(&w->threads[w->n_threads], NULL, serve, w) != 0) {
            stbc_fail(error, STBC_ERROR_MEMORY, "the system allows only %d of %d threads",
                      w->n_threads + 1, count);
            stbc_workers_destroy(w);
            return NULL;
        }
    }
    return w;
}

void stbc_workers_destroy(stbc_workers* w)
{
    if (!w)
        return;
    pthread_mutex_lock(&w->lock);
    w->stop = true;
    pthread_cond_broadcast(&w->posted);
    pthread_mutex_unlock(&w->lock);
    for (int i = 0; i < w->n_threads; i++)
        pthread_join(w->threads[i], NULL);
    pthread_cond_destroy(&w->finished);
    pthread_cond_destroy(&w->posted);
    pthread_mutex_destroy(&w->lock);
    stbc_free(w);
}

void stbc_workers_run(stbc_workers* w, stbc_task* task, void* context)
{
    pthread_mutex_lock(&w->lock);
    w->task = task;
    w->context = context;
    w->serial++;
    pthread_mutex_unlock(&w->lock);
    pthread_cond_broadcast(&w->posted);

    task(context, 0);

    pthread_mutex_lock(&w->lock);
    w->task = NULL;
    while (w->n_busy > 0)
        pthread_cond_wait(&w->finished, &w->lock);
    pthread_mutex_unlock(&w->lock);
}
