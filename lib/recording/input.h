/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Input files: regular ones, pipes and "-" (standard input). */
#ifndef STBC_RECORDING_INPUT_H
#define STBC_RECORDING_INPUT_H

#include <limits.h>
#include <stbc/recording.h>
#include <sys/stat.h>

typedef struct {
    FILE* stream;
    char name[PATH_MAX]; /* for messages */
    struct stat status;
} stbc_input;

typedef struct {
    stbc_stop_check* check; /* or NULL */
    void* user;
    stbc_pause_handler* pause; /* or NULL */
    void* pause_user;
} stbc_input_stop;

stbc_status stbc_input_open(stbc_input* file, const char* path, stbc_error* error);

/* Also takes a file that is all zeros, or that failed to open. */
void stbc_input_close(stbc_input* file);

/* The bytes that a read can ask for without waiting: SIZE_MAX unless it is a pipe that goes on. */
size_t stbc_input_ready(const stbc_input* file);

/* *n_read is less than `size` only at the end of the file, or when told to stop. */
stbc_status stbc_input_read(stbc_input* file, stbc_input_stop stop, void* data, size_t size,
                            size_t* n_read, stbc_error* error);

bool stbc_input_is(const stbc_input* file, const struct stat* other);

/* Fails if writing to `output_path` would destroy this input, by whatever name. */
stbc_status stbc_input_check_output(const stbc_input* file, const char* output_path,
                                    stbc_error* error);

#endif
