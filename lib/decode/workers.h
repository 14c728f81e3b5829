/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Threads that wait for the next call of a decoder, since starting them costs more than a call. */
#ifndef STBC_DECODE_WORKERS_H
#define STBC_DECODE_WORKERS_H

#include <stbc/error.h>

typedef struct stbc_workers stbc_workers;
typedef void stbc_task(void* context, int worker);

/* Starts workers 1 to count - 1. The caller of stbc_workers_run() is worker 0. */
stbc_workers* stbc_workers_create(int count, stbc_error* error);
void stbc_workers_destroy(stbc_workers* workers);

/* Runs the task here, and on every worker that wakes before it has ended here; then waits for
 * those. So the task must draw its work from a shared queue. */
void stbc_workers_run(stbc_workers* workers, stbc_task* task, void* context);

#endif
