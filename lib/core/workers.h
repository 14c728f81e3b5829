/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Threads that share a task. They are not OpenMP's, whose runtime hangs in a process that was
 * forked after it had run. */
#ifndef STBC_CORE_WORKERS_H
#define STBC_CORE_WORKERS_H

#include <pthread.h>
#include <stbc/error.h>

#include "core/stop.h"

#define STBC_MAX_WORKERS 1024

/* Starts up to `count` threads, and returns how many the system allowed. They block all signals, so
 * that Ctrl-C interrupts what the program itself waits for. */
int stbc_start_threads(pthread_t* threads, int count, void* (*run)(void*), void* argument);

/* Workers wait for the next task, since starting them costs more than a decoder's call. In a forked
 * process, they are started again when they are needed. */
typedef struct stbc_workers stbc_workers;
typedef void stbc_task(void* context, int worker);

/* Starts workers 1 to count - 1. The caller of stbc_workers_run() is worker 0. */
stbc_workers* stbc_workers_create(int count, stbc_error* error);
stbc_workers* stbc_workers_create_up_to(int count, stbc_error* error); /* as many as may start */
void stbc_workers_destroy(stbc_workers* workers);

/* Runs the task here, and on every worker that wakes before it has ended here; then waits for
 * those, and polls `stop` meanwhile. So the task must draw its work from a shared queue. */
void stbc_workers_run(stbc_workers* workers, stbc_task* task, void* context, stbc_stop* stop);

/* `threads`, or for 0 the value of OMP_NUM_THREADS, or else the cores that this process may use. */
int stbc_thread_count(int threads);

/* Calls step(context, i, worker) for each i below n, until `stop` says so. `stop` may be NULL, and
 * without workers the caller takes every step. */
typedef void stbc_step(void* context, size_t i, int worker);
void stbc_workers_for(stbc_workers* workers, size_t n, stbc_step* step, void* context,
                      stbc_stop* stop);

/* The same on up to stbc_thread_count(threads) workers of its own. */
void stbc_parallel_for(size_t n, int threads, stbc_step* step, void* context, stbc_stop* stop);

#endif
