/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Shares the LLRs of a chunk between the layered engine and the tree search, which is the faster
 * where the SNR is high enough to prove its first candidate. The two round differently, so the
 * choice for a codeword rests on its own H and noise alone. */
#ifndef STBC_DECODE_LAYERED_ROUTE_H
#define STBC_DECODE_LAYERED_ROUTE_H

#include "decode/engine.h"

/* Each thread has its own. The plan must have layers, and outlive it. */
typedef struct stbc_router stbc_router;

stbc_router* stbc_router_create(const stbc_plan* plan, stbc_simd simd, stbc_error* error);
void stbc_router_destroy(stbc_router* router);

/* Writes exact LLRs, whatever the chunk's work limit. `tree_state` is that of the tree engine. */
void stbc_router_run(stbc_router* router, void* tree_state, stbc_chunk* chunk);

#endif
