/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Input files: regular ones, pipes, "-" (standard input), and members of archives. */
#ifndef STBC_RECORDING_INPUT_H
#define STBC_RECORDING_INPUT_H

#include <limits.h>
#include <stbc/recording.h>
#include <sys/stat.h>

#include "core/archive.h"

#define STBC_INPUT_MAX_PEEK 512

typedef struct {
    FILE* stream;
    char name[PATH_MAX]; /* for messages */
    struct stat status;

    /* For a member, `stream` and `status` are the archive's. */
    stbc_archive* archive;
    int member;   /* its place among the archive's files, from 1; or 0 */
    int64_t size; /* of a regular file or a member; else -1 */

    size_t n_ahead; /* bytes that were peeked at, and that the next read gives first */
    uint8_t ahead[STBC_INPUT_MAX_PEEK];
} stbc_input;

typedef struct {
    stbc_stop_check* check; /* or NULL */
    void* user;
    stbc_pause_handler* pause; /* or NULL */
    void* pause_user;
} stbc_input_stop;

stbc_status stbc_input_open(stbc_input* file, const char* path, stbc_error* error);

/* An archive, which is at no member yet. */
stbc_status stbc_input_open_archive(stbc_input* file, const char* path, stbc_error* error);

/* Moves on to the next member, whose name is NULL past the last, or when told to stop. */
stbc_status stbc_input_next_member(stbc_input* file, const char* path, stbc_input_stop stop,
                                   stbc_archive_member* member, stbc_error* error);

/* Also takes a file that is all zeros, or that failed to open. */
void stbc_input_close(stbc_input* file);

/* The bytes that a read can ask for without waiting: SIZE_MAX unless it is a pipe that goes on. */
size_t stbc_input_ready(const stbc_input* file);

/* *n_read is less than `size` only at the end of the file, or when told to stop. */
stbc_status stbc_input_read(stbc_input* file, stbc_input_stop stop, void* data, size_t size,
                            size_t* n_read, stbc_error* error);

/* Reads until `ahead` has `size` bytes, or the file ends. */
stbc_status stbc_input_peek(stbc_input* file, stbc_input_stop stop, size_t size, stbc_error* error);

/* Whether the next bytes fit a pattern, in which ? is any byte and @ a letter. It waits for no byte
 * after one that does not fit, and leaves errors to the next read. */
bool stbc_input_starts_with(stbc_input* file, stbc_input_stop stop, const char* pattern,
                            size_t size);

/* Passes over bytes, up to the end of the file. */
stbc_status stbc_input_skip(stbc_input* file, stbc_input_stop stop, uint64_t size,
                            stbc_error* error);

/* Fails with "NAME: " and the message of `cause`. */
stbc_status stbc_input_blame(const stbc_input* file, const stbc_error* cause, stbc_error* error);

bool stbc_input_is(const stbc_input* file, const struct stat* other);

/* Fails if writing to `output_path` would destroy this input, by whatever name. */
stbc_status stbc_input_check_output(const stbc_input* file, const char* output_path,
                                    stbc_error* error);

#endif
