/* SPDX-License-Identifier: GPL-3.0-or-later */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for sched_getaffinity() */
#include "core/workers.h"

#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/error.h"
#include "core/memory.h"

#define WAIT_NANOSECONDS 20000000 /* between two polls of a caller that waits */

struct stbc_workers {
    pthread_mutex_t lock; /* guards what follows, up to `process` */
    pthread_cond_t posted, finished;
    stbc_task* task; /* NULL once the caller has ended it */
    void* context;
    uint64_t serial;
    int n_named, n_busy;
    bool ending;
    pid_t process; /* that has the threads */
    int n_wanted, n_threads;
    pthread_t threads[];
};

static void* serve(void* argument)
{
    stbc_workers* w = argument;
    pthread_mutex_lock(&w->lock);
    const int name = ++w->n_named;
    for (uint64_t served = 0; !w->ending;) {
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

int stbc_start_threads(pthread_t* threads, int count, void* (*run)(void*), void* argument)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int n = 0;
    while (n < count && pthread_create(&threads[n], NULL, run, argument) == 0)
        n++;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return n;
}

static void start(stbc_workers* w, int n_wanted)
{
    *w = (stbc_workers){.process = getpid(), .n_wanted = n_wanted};
    pthread_condattr_t steady;
    pthread_condattr_init(&steady);
    pthread_condattr_setclock(&steady, CLOCK_MONOTONIC);
    pthread_mutex_init(&w->lock, NULL);
    pthread_cond_init(&w->posted, NULL);
    pthread_cond_init(&w->finished, &steady);
    pthread_condattr_destroy(&steady);
    w->n_threads = stbc_start_threads(w->threads, n_wanted, serve, w);
}

stbc_workers* stbc_workers_create_up_to(int count, stbc_error* error)
{
    stbc_workers* w = stbc_alloc(1, sizeof *w + count * sizeof(pthread_t), error);
    if (w)
        start(w, count - 1);
    return w;
}

stbc_workers* stbc_workers_create(int count, stbc_error* error)
{
    stbc_workers* w = stbc_workers_create_up_to(count, error);
    if (!w || w->n_threads == w->n_wanted)
        return w;
    stbc_fail(error, STBC_ERROR_MEMORY, "the system allows only %d of %d threads", w->n_threads + 1,
              count);
    stbc_workers_destroy(w);
    return NULL;
}

void stbc_workers_destroy(stbc_workers* w)
{
    /* A forked process has no threads to end, and its conditions still count them as waiting. */
    if (w && w->process == getpid()) {
        pthread_mutex_lock(&w->lock);
        w->ending = true;
        pthread_cond_broadcast(&w->posted);
        pthread_mutex_unlock(&w->lock);
        for (int i = 0; i < w->n_threads; i++)
            pthread_join(w->threads[i], NULL);
        pthread_cond_destroy(&w->finished);
        pthread_cond_destroy(&w->posted);
        pthread_mutex_destroy(&w->lock);
    }
    stbc_free(w);
}

/* With the lock held. */
static void wait_a_while(stbc_workers* w, stbc_stop* stop)
{
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    until.tv_sec += (until.tv_nsec + WAIT_NANOSECONDS) / 1000000000;
    until.tv_nsec = (until.tv_nsec + WAIT_NANOSECONDS) % 1000000000;
    if (pthread_cond_timedwait(&w->finished, &w->lock, &until) == 0)
        return;
    pthread_mutex_unlock(&w->lock);
    stbc_stop_poll(stop);
    pthread_mutex_lock(&w->lock);
}

void stbc_workers_run(stbc_workers* w, stbc_task* task, void* context, stbc_stop* stop)
{
    if (w->process != getpid())
        start(w, w->n_wanted);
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
        wait_a_while(w, stop);
    pthread_mutex_unlock(&w->lock);
}

int stbc_thread_count(int threads)
{
    const char* stated = threads ? NULL : getenv("OMP_NUM_THREADS");
    long count = stated ? strtol(stated, NULL, 10) : threads;
    cpu_set_t cores;
    if (count < 1)
        count = sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores)
                                                                : sysconf(_SC_NPROCESSORS_ONLN);
    return (int)STBC_MAX(STBC_MIN(count, STBC_MAX_WORKERS), 1);
}

typedef struct {
    size_t n;
    stbc_step* step;
    void* context;
    stbc_stop* stop;
    atomic_size_t next;
} loop;

static void take_steps(void* context, int worker)
{
    loop* l = context;
    for (size_t i = l->next++; i < l->n && !stbc_stop_poll(l->stop); i = l->next++)
        l->step(l->context, i, worker);
}

void stbc_workers_for(stbc_workers* w, size_t n, stbc_step* step, void* context, stbc_stop* stop)
{
    loop l = {n, step, context, stop, 0};
    if (w)
        stbc_workers_run(w, take_steps, &l, stop);
    else
        take_steps(&l, 0);
}

void stbc_parallel_for(size_t n, int threads, stbc_step* step, void* context, stbc_stop* stop)
{
    const size_t count = n > 1 ? (size_t)stbc_thread_count(threads) : 1;
    stbc_workers* w = count > 1 ? stbc_workers_create_up_to((int)STBC_MIN(count, n), NULL) : NULL;
    stbc_workers_for(w, n, step, context, stop);
    stbc_workers_destroy(w);
}
