/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A file that one process at a time reads and replaces. Whenever that process dies, the file is
 * either the old one or the new one. */
#ifndef STBC_STUDY_SIMULATE_LOCKED_FILE_H
#define STBC_STUDY_SIMULATE_LOCKED_FILE_H

#include <limits.h>
#include <stbc/error.h>

typedef struct {
    int descriptor;      /* holds the lock */
    char path[PATH_MAX]; /* with links followed */
} stbc_locked_file;

/* Creates the file, empty, if there is none. Close it even if this fails. */
bool stbc_locked_file_open(stbc_locked_file* file, const char* path, stbc_error* error);
void stbc_locked_file_close(stbc_locked_file* file);

/* Its first `limit` bytes at most, for stbc_free(), or NULL. */
char* stbc_locked_file_read(const stbc_locked_file* file, size_t limit, size_t* size,
                            stbc_error* error);

bool stbc_locked_file_replace(stbc_locked_file* file, const char* data, size_t size,
                              stbc_error* error);

#endif
