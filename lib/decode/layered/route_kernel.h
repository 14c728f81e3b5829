/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The router's look at each codeword. See route.h. */
#ifndef STBC_DECODE_LAYERED_ROUTE_KERNEL_H
#define STBC_DECODE_LAYERED_ROUTE_KERNEL_H

#include "decode/engine.h"

typedef struct {
    /* Sets is_clear [i] to whether codeword i has a gain, the trace of H^H H, above factor N0.
     * Two layers from two antennas also need an H that is not close to singular. Returns how many
     * are clear. `is_clear` has room for STBC_CHUNK. */
    int (*find_clear)(const stbc_plan* plan, const stbc_chunk* chunk, float factor,
                      int32_t* is_clear);
} stbc_route_kernels;

STBC_DECLARE_KERNELS(stbc_route_kernels, stbc_route);

#endif
