/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The inside of a stbc_output_file, for the library's own writers. */
#ifndef STBC_CORE_OUTPUT_FILE_H
#define STBC_CORE_OUTPUT_FILE_H

#include <stbc/output_file.h>

#include "core/replacement.h"

struct stbc_output_file {
    FILE* stream;        /* NULL after the commit */
    char path[PATH_MAX]; /* as the user gave it */
    bool is_direct;      /* a device, a pipe or standard output, which has no replacement */
    stbc_replacement replacement;
};

/* Whether a file of that path would be direct. */
bool stbc_output_file_is_direct(const char* path);

/* Hands what is buffered to the system, and notices any write that failed. */
stbc_status stbc_output_file_flush(stbc_output_file* file, stbc_error* error);

#endif
