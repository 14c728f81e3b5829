/* SPDX-License-Identifier: GPL-3.0-or-later */
/* All that the encoder and decoder use of VOLK, so that a cross build needs no foreign packages. */
#include <stdlib.h>

static inline void* volk_malloc(size_t size, size_t alignment)
{
    return aligned_alloc(alignment, (size + alignment - 1) / alignment * alignment);
}

static inline void volk_free(void* memory) { free(memory); }
