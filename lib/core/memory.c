/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core/memory.h"

#include <string.h>
#include <volk/volk_malloc.h>

#include "core/error.h"

void* stbc_alloc(size_t count, size_t size, stbc_error* error)
{
    size_t bytes = 0;
    void* memory = NULL;
    /* VOLK prints a complaint when asked for nothing. */
    if (!__builtin_mul_overflow(count, size, &bytes) && bytes < PTRDIFF_MAX)
        memory = volk_malloc(STBC_MAX(bytes, 1), STBC_ALIGNMENT);
    if (!memory) {
        stbc_fail(error, STBC_ERROR_MEMORY, "out of memory for %zu elements of %zu bytes", count,
                  size);
        return NULL;
    }
    return memset(memory, 0, bytes);
}

void stbc_free(void* memory) { volk_free(memory); }
