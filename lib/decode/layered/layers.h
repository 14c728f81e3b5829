/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The structure that lets exact max-log LLRs be had at a fixed cost. A code has it if
 *   - all its coordinates are in groups of one or two; or
 *   - they fall into two layers, and each layer into two halves that do not interfere with each
 *     other. A half has one coordinate or two. */
#ifndef STBC_DECODE_LAYERED_LAYERS_H
#define STBC_DECODE_LAYERED_LAYERS_H

#include "code/code.h"

#define STBC_MAX_HALF 2
#define STBC_MAX_LAYERED (4 * STBC_MAX_HALF)

typedef struct {
    int work;    /* the hypotheses per codeword; 0 if the code lacks the structure */
    int half;    /* the coordinates in a half; 0 if all are in groups */
    bool paired; /* some half or group has two coordinates that interfere */

    /* The plan's positions, layer by layer and half by half; and for any two of those, the index
     * of their entry of G. */
    int position[STBC_MAX_LAYERED];
    int entry[STBC_MAX_LAYERED][STBC_MAX_LAYERED];
} stbc_layers;

/* coordinate [2 kappa] is the plan's order. */
stbc_layers stbc_find_layers(const stbc_code* code, const int* coordinate);

#endif
