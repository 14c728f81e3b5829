/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "cli/progress.h"

#include <stdarg.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#define TERMINAL_PERIOD 0.2 /* seconds between lines */
#define LOG_PERIOD 5.0
#define TERMINAL_WIDTH 79 /* a line that wraps cannot be rewritten */

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

progress progress_start(bool quiet)
{
    const double time = now();
    return (progress){
        .quiet = quiet, .terminal = isatty(STDERR_FILENO), .start = time, .shown = time};
}

double progress_seconds(const progress* self) { return now() - self->start; }

void progress_show(progress* self, bool last, const char* format, ...)
{
    const double time = now(), wait = time - self->shown;
    const bool due = self->terminal ? wait >= TERMINAL_PERIOD : last || wait >= LOG_PERIOD;
    if (self->quiet || !due)
        return;

    char line[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    if (self->terminal)
        fprintf(stderr, "\r%-*.*s", TERMINAL_WIDTH, TERMINAL_WIDTH, line);
    else
        fprintf(stderr, "%s\n", line);
    self->on_screen = self->terminal;
    self->shown = time;
}

void progress_end(progress* self)
{
    if (self->on_screen)
        fprintf(stderr, "\r%*s\r", TERMINAL_WIDTH, "");
    self->on_screen = false;
}
