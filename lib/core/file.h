/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reading and writing files, and errors about them. */
#ifndef STBC_CORE_FILE_H
#define STBC_CORE_FILE_H

#include <limits.h>
#include <stbc/error.h>

/* A regular file's descriptor for the caller to close, or -1. The errors of this function and the
 * next give the cause without the path. */
int stbc_file_open(const char* path, uint64_t* size, stbc_error* error);

/* The first `size` bytes, to release with stbc_free(), or NULL. */
uint8_t* stbc_file_read_start(int file, size_t size, stbc_error* error);

/* Writes all `size` bytes, or sets errno and returns false. */
bool stbc_file_write_at(int file, const void* data, size_t size, uint64_t offset);

/* Whether the path leads to a regular file. */
bool stbc_is_file(const char* path);

/* `suffix` starts with its only dot. */
bool stbc_has_suffix(const char* path, const char* suffix);

/* The first `length` characters of `start`, and then `end`. False if that is too long. */
bool stbc_join_path(char path[PATH_MAX], const char* start, size_t length, const char* end);

typedef struct {
    char text[200];
} stbc_path_text;

/* The path, or its end if it would crowd the cause out of an error's message. */
stbc_path_text stbc_short_path(const char* path);

/* Fails with "cannot VERB PATH: " and the text of `cause`, which it leaves in errno. */
stbc_status stbc_cannot(const char* verb, const char* path, int cause, stbc_error* error);

/* Fails with the text of errno. */
stbc_status stbc_system_error(stbc_error* error);

#endif
