/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A ring of jobs that several threads run in any order, and that their owner takes back in the
 * order in which it posted them. A job is known by its slot, its place in the ring.
 *
 * The owner is thread 0, and runs jobs whenever it would otherwise wait. So a queue of one thread
 * starts none, and a forked child, which inherits none, still gets through its jobs. */
#ifndef STBC_MODEM_RECEIVE_QUEUE_H
#define STBC_MODEM_RECEIVE_QUEUE_H

#include <stbc/error.h>

typedef struct stbc_queue stbc_queue;
typedef void stbc_job_function(void* context, int slot, int thread);

stbc_queue* stbc_queue_create(int n_threads, int n_slots, stbc_job_function* run, void* context,
                              stbc_error* error);

/* Waits only for the jobs that are running. */
void stbc_queue_destroy(stbc_queue* queue);

/* The jobs that were posted and not yet popped. */
int stbc_queue_length(const stbc_queue* queue);

/* The slot of the i-th oldest job. At i = length it is the one to fill and post next. */
int stbc_queue_slot(const stbc_queue* queue, int i);
void stbc_queue_post(stbc_queue* queue);

/* Whether the oldest job has ended, or the ring is so full that the owner must wait for it. */
bool stbc_queue_is_due(const stbc_queue* queue);

/* Returns the slot of the oldest job, once that has ended. Popping frees the slot. */
int stbc_queue_await(stbc_queue* queue);
void stbc_queue_pop(stbc_queue* queue);

/* Forgets every job. None is running afterwards. */
void stbc_queue_clear(stbc_queue* queue);

#endif
