/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads regular files. The errors give the cause without the path. */
#ifndef STBC_CORE_FILE_H
#define STBC_CORE_FILE_H

#include <stbc/error.h>

/* A descriptor for the caller to close, or -1. */
int stbc_file_open(const char* path, uint64_t* size, stbc_error* error);

/* The first `size` bytes, to release with stbc_free(), or NULL. */
uint8_t* stbc_file_read_start(int file, size_t size, stbc_error* error);

/* Fails with the text of errno. */
stbc_status stbc_system_error(stbc_error* error);

#endif
