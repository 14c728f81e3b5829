/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Errors. A function that can fail takes a stbc_error* last, which may be NULL. It fills it in
 * on failure only, and returns NULL or a status other than STBC_OK. */
#ifndef STBC_ERROR_H
#define STBC_ERROR_H

#include <stbc/types.h>

typedef enum {
    STBC_OK = 0,
    STBC_ERROR_ARGUMENT, /* a value outside its valid choices */
    STBC_ERROR_MEMORY,
    STBC_ERROR_IO,    /* a file could not be opened, read or written */
    STBC_ERROR_FORMAT /* a file's content is not valid */
} stbc_status;

typedef struct {
    stbc_status status;
    char message[508]; /* names the cause and the valid choices */
} stbc_error;

#endif
