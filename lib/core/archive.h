/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The files in a tar or zip archive, compressed or not, read in order with libarchive. Nothing is
 * unpacked to disk. Errors give the cause without the archive's path. */
#ifndef STBC_CORE_ARCHIVE_H
#define STBC_CORE_ARCHIVE_H

#include <stbc/error.h>
#include <sys/types.h>

#define STBC_ARCHIVE_MAX_ENTRIES 1024

typedef struct stbc_archive stbc_archive;

/* Whether a file starts as an archive or a compressed file does. It takes 262 bytes to see tar. */
bool stbc_looks_like_archive(const uint8_t* start, size_t size);

/* From the file at `path`, or if that is NULL from `bytes`, which must outlast the archive. */
stbc_archive* stbc_archive_open(const char* path, const void* bytes, size_t size,
                                stbc_error* error);
void stbc_archive_close(stbc_archive* archive);

typedef struct {
    const char* name; /* with its folders, until the next call; NULL past the last file */
    int64_t size;     /* as the archive states it, or -1 */
} stbc_archive_member;

/* Moves on to the next regular file. Those that macOS adds for its own use have the name "". */
bool stbc_archive_next(stbc_archive* archive, stbc_archive_member* member, stbc_error* error);

/* Reads on in that file. Gives fewer than `size` bytes only at its end, and -1 on failure. */
ssize_t stbc_archive_read(stbc_archive* archive, void* bytes, size_t size, stbc_error* error);

/* Whether it is compressed as a whole, so that passing over a file takes as long as reading it. */
bool stbc_archive_is_compressed(const stbc_archive* archive);

#endif
