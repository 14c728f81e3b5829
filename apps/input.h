/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Input files: regular ones, pipes and "-" (standard input). A function that returns false has
 * printed why. */
#ifndef STBC_APPS_INPUT_H
#define STBC_APPS_INPUT_H

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/stat.h>

typedef struct {
    FILE* stream;
    char name[PATH_MAX]; /* for messages */
    struct stat status;
} input_file;

bool input_open(input_file* file, const char* path);

/* Also takes a file that is all zeros, or that failed to open. */
void input_close(input_file* file);

/* *n_read is less than `size` only at the end of the file, or after an interrupt. */
bool input_read(input_file* file, void* data, size_t size, size_t* n_read);

/* Fails if writing to `output_path` would destroy this input, by whatever name. */
bool input_survives(const input_file* file, const char* output_path);

/* From now on, the first SIGINT, SIGTERM or SIGHUP ends all input instead of the program, which can
 * then clear away its temporary files. */
void input_catch_interrupts(void);
bool input_interrupted(void);

#endif
