/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A look at a .mat file before matio's, which takes the sizes in a file on trust, and unpacks and
 * descends without limit. */
#ifndef STBC_CODE_FILE_MAT_SCREEN_H
#define STBC_CODE_FILE_MAT_SCREEN_H

#include <stbc/error.h>

#define STBC_MAT_HEADER_SIZE 128
#define STBC_MAT_MAX_UNPACKED (16 << 20) /* bytes */
#define STBC_MAT_MAX_DEPTH 16
#define STBC_MAT_MAX_ARRAYS 10000

#define STBC_MAT_IS_DAMAGED "is truncated or damaged"
#define STBC_MAT_IS_TOO_NESTED                                                                     \
    "exceeds the limits of 10000 arrays and 16 levels of cells or structures"

/* Whether a file of versions 5 to 7 is whole, consistent and within the limits. */
bool stbc_mat_screen(const uint8_t* bytes, size_t size, stbc_error* error);

#endif
