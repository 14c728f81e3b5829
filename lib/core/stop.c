/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core/stop.h"

#include <time.h>

#define SECONDS_BETWEEN_CHECKS 0.05

double stbc_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void stbc_stop_begin(stbc_stop* stop)
{
    stop->caller = pthread_self();
    atomic_store_explicit(&stop->stopped, false, memory_order_relaxed);
}

bool stbc_stop_poll(stbc_stop* stop)
{
    if (!stop || !stop->check)
        return false;
    if (!stop->stopped && pthread_equal(stop->caller, pthread_self()) &&
        stbc_seconds() >= stop->due) {
        stop->stopped = stop->check(stop->user);
        stop->due = stop->stopped ? 0 : stbc_seconds() + SECONDS_BETWEEN_CHECKS;
    }
    return stop->stopped;
}
