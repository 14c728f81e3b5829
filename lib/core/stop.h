/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Ending a long call early. Only the calling thread asks the user's check, so that the check need
 * not be thread-safe; the call's other threads learn the answer. */
#ifndef STBC_CORE_STOP_H
#define STBC_CORE_STOP_H

#include <pthread.h>
#include <stbc/types.h>
#include <stdatomic.h>

typedef struct {
    stbc_stop_check* check; /* NULL never stops */
    void* user;
    pthread_t caller;
    double due; /* when to ask next; it outlasts a call, so that short calls rarely ask */
    atomic_bool stopped;
} stbc_stop;

/* On the calling thread, before any other polls. */
void stbc_stop_begin(stbc_stop* stop);

/* Whether to stop. Any thread may poll, every few microseconds if it likes. `stop` may be NULL. */
bool stbc_stop_poll(stbc_stop* stop);

/* A clock for intervals. */
double stbc_seconds(void);

#endif
