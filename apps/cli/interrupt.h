/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Ctrl-C as the end of the input. */
#ifndef STBC_APPS_INTERRUPT_H
#define STBC_APPS_INTERRUPT_H

#include <stdbool.h>

/* From now on, the first SIGINT, SIGTERM or SIGHUP is only noted. The program can then end its
 * input, and clear away its temporary files. */
void catch_interrupts(void);

/* A stbc_stop_check. */
bool was_interrupted(void* unused);

#endif
