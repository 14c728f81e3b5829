/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Aligned allocation, and small arithmetic helpers. */
#ifndef STBC_CORE_MEMORY_H
#define STBC_CORE_MEMORY_H

#include <stbc/error.h>

#define STBC_ALIGNMENT 64
#define STBC_COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define STBC_MIN(a, b) ((a) < (b) ? (a) : (b))
#define STBC_MAX(a, b) ((a) > (b) ? (a) : (b))

/* `count` zeroed elements, aligned for any vector, or NULL and an error. */
void* stbc_alloc(size_t count, size_t size, stbc_error* error);
void stbc_free(void* memory);

/* The low 64 bits of the integer in `size` bytes. */
static inline uint64_t stbc_read_unsigned(const uint8_t* bytes, size_t size, bool big_endian)
{
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++)
        value = value << 8 | bytes[big_endian ? i : size - 1 - i];
    return value;
}

#endif
