/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Output files that appear whole or not at all. Data goes to a temporary file beside the target,
 * which replaces it only once every byte is on the disk. Devices, pipes and "-" (standard output)
 * are written directly. A function that returns false has printed why. */
#ifndef STBC_APPS_OUTPUT_H
#define STBC_APPS_OUTPUT_H

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>

typedef struct {
    FILE* stream;             /* write here; output_commit() notices any write that failed */
    const char* path;         /* as the user gave it */
    char target[PATH_MAX];    /* the same with links followed */
    char temporary[PATH_MAX]; /* empty when writing directly */
} output_file;

bool output_is_stdout(const char* path);

/* Whether output_open() would work, to fail before long work and not after it. Changes nothing. */
bool output_check(const char* path);

/* After a successful open, call either output_commit() or output_abandon(). */
bool output_open(output_file* file, const char* path);
bool output_commit(output_file* file);
void output_abandon(output_file* file);

bool output_flush_stdout(void);

#endif
