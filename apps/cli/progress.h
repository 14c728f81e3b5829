/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Progress on standard error: one line that a terminal rewrites, or a new line now and then. */
#ifndef STBC_APPS_PROGRESS_H
#define STBC_APPS_PROGRESS_H

#include <stdbool.h>

typedef struct {
    bool quiet, terminal;
    bool on_screen;
    double start, shown; /* in seconds */
} progress;

progress progress_start(bool quiet);
double progress_seconds(const progress* self);

/* Cheap enough to call often: most calls print nothing. A log always gets the `last` line. */
void progress_show(progress* self, bool last, const char* format, ...)
    __attribute__((format(printf, 3, 4)));

/* Wipes the line from a terminal, to make way for results. */
void progress_end(progress* self);

#endif
