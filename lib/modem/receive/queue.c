/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/receive/queue.h"

#include <pthread.h>
#include <stbc/decoder.h>
#include <stdatomic.h>
#include <unistd.h>

#include "core/error.h"
#include "core/memory.h"
#include "core/workers.h"

struct stbc_queue {
    stbc_job_function* run;
    void* context;
    int n_slots;

    /* Only the owner uses these. */
    pid_t process;
    int n_started;
    pthread_t threads[STBC_MAX_THREADS];
    uint64_t oldest;

    /* Jobs are numbered as they are posted; those from `next` to `end` wait for a thread. */
    pthread_mutex_t lock;
    pthread_cond_t posted, ended;
    uint64_t next, end;
    int n_named, n_running;
    bool stop;
    atomic_bool done[]; /* of each slot; the owner may read it without the lock */
};

static void init_lock(stbc_queue* queue)
{
    queue->process = getpid();
    pthread_mutex_init(&queue->lock, NULL);
    pthread_cond_init(&queue->posted, NULL);
    pthread_cond_init(&queue->ended, NULL);
}

/* A forked child has none of the threads, and one of them may have held the lock or a job. There
 * the owner starts afresh, alone. */
static void lock_as_owner(stbc_queue* queue)
{
    if (queue->n_started > 0 && queue->process != getpid()) {
        init_lock(queue);
        queue->n_started = queue->n_running = 0;
        queue->next = queue->oldest;
        for (int slot = 0; slot < queue->n_slots; slot++)
            queue->done[slot] = false;
    }
    pthread_mutex_lock(&queue->lock);
}

/* With the lock held: runs a job if one is waiting, or else sleeps until the event. */
static void run_or_sleep(stbc_queue* queue, int thread, pthread_cond_t* event)
{
    if (queue->next == queue->end) {
        pthread_cond_wait(event, &queue->lock);
        return;
    }
    const int slot = (int)(queue->next++ % queue->n_slots);
    queue->n_running++;
    pthread_mutex_unlock(&queue->lock);
    queue->run(queue->context, slot, thread);
    pthread_mutex_lock(&queue->lock);
    queue->n_running--;
    queue->done[slot] = true;
    pthread_cond_signal(&queue->ended);
}

static void* serve(void* argument)
{
    stbc_queue* queue = argument;
    pthread_mutex_lock(&queue->lock);
    for (const int thread = ++queue->n_named; !queue->stop;)
        run_or_sleep(queue, thread, &queue->posted);
    pthread_mutex_unlock(&queue->lock);
    return NULL;
}

stbc_queue* stbc_queue_create(int n_threads, int n_slots, stbc_job_function* run, void* context,
                              stbc_error* error)
{
    stbc_queue* queue = stbc_alloc(1, sizeof *queue + n_slots * sizeof *queue->done, error);
    if (!queue)
        return NULL;
    queue->run = run;
    queue->context = context;
    queue->n_slots = n_slots;
    init_lock(queue);
    queue->n_started = stbc_start_threads(queue->threads, n_threads - 1, serve, queue);
    if (queue->n_started == n_threads - 1)
        return queue;
    stbc_fail(error, STBC_ERROR_MEMORY, "the system allows only %d of %d threads",
              queue->n_started + 1, n_threads);
    stbc_queue_destroy(queue);
    return NULL;
}

void stbc_queue_destroy(stbc_queue* queue)
{
    if (!queue)
        return;
    lock_as_owner(queue);
    queue->stop = true;
    pthread_cond_broadcast(&queue->posted);
    pthread_mutex_unlock(&queue->lock);
    for (int i = 0; i < queue->n_started; i++)
        pthread_join(queue->threads[i], NULL);
    pthread_cond_destroy(&queue->ended);
    pthread_cond_destroy(&queue->posted);
    pthread_mutex_destroy(&queue->lock);
    stbc_free(queue);
}

int stbc_queue_length(const stbc_queue* queue) { return (int)(queue->end - queue->oldest); }

int stbc_queue_slot(const stbc_queue* queue, int i)
{
    return (int)((queue->oldest + i) % queue->n_slots);
}

void stbc_queue_post(stbc_queue* queue)
{
    lock_as_owner(queue);
    queue->done[queue->end++ % queue->n_slots] = false;
    pthread_mutex_unlock(&queue->lock);
    pthread_cond_signal(&queue->posted);
}

bool stbc_queue_is_due(const stbc_queue* queue)
{
    const int length = stbc_queue_length(queue);
    return length == queue->n_slots || (length > 0 && queue->done[stbc_queue_slot(queue, 0)]);
}

int stbc_queue_await(stbc_queue* queue)
{
    const int slot = stbc_queue_slot(queue, 0);
    lock_as_owner(queue);
    while (!queue->done[slot])
        run_or_sleep(queue, 0, &queue->ended);
    pthread_mutex_unlock(&queue->lock);
    return slot;
}

void stbc_queue_pop(stbc_queue* queue) { queue->oldest++; }

void stbc_queue_clear(stbc_queue* queue)
{
    lock_as_owner(queue);
    queue->oldest = queue->next = queue->end;
    while (queue->n_running > 0)
        pthread_cond_wait(&queue->ended, &queue->lock);
    pthread_mutex_unlock(&queue->lock);
}
