/* SPDX-License-Identifier: GPL-3.0-or-later */
/* An output file that appears whole or not at all. Data goes to a temporary file beside the target,
 * which replaces it only once every byte is on the disk. Links are followed, permissions are kept,
 * and a write-protected file is refused. Devices, pipes and "-" (standard output) are written
 * directly. After STBC_ERROR_IO from a function of this header, errno holds the cause. */
#ifndef STBC_OUTPUT_FILE_H
#define STBC_OUTPUT_FILE_H

#include <stbc/error.h>
#include <stdio.h>

STBC_BEGIN_DECLS

typedef struct stbc_output_file stbc_output_file;

/* Whether `path` is "-", or another name of the file that standard output goes to. */
STBC_API bool stbc_output_file_is_stdout(const char* path);

/* Whether the file could be created, to fail before long work and not after it. Changes nothing. */
STBC_API stbc_status stbc_output_file_check(const char* path, stbc_error* error);

STBC_API stbc_output_file* stbc_output_file_create(const char* path, stbc_error* error);

/* Discards the file unless it was committed. */
STBC_API void stbc_output_file_destroy(stbc_output_file* file);

STBC_API stbc_status stbc_output_file_write(stbc_output_file* file, const void* data, size_t size,
                                            stbc_error* error);

/* For fprintf() and the like; the commit notices any write that failed. Do not close it. It is NULL
 * after the commit. */
STBC_API FILE* stbc_output_file_stream(const stbc_output_file* file);

/* Puts the file in place. Whether or not that works, the file takes no more data. */
STBC_API stbc_status stbc_output_file_commit(stbc_output_file* file, stbc_error* error);

STBC_END_DECLS

#endif
