/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A set of sequence numbers, kept as runs: its memory follows the gaps, not the packets. */
#ifndef STBC_APPS_PACKET_SET_H
#define STBC_APPS_PACKET_SET_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

typedef struct {
    uint32_t first, last;
} packet_run;

/* All zeros is the empty set. */
typedef struct {
    packet_run* runs; /* in order, with a gap between any two */
    size_t n_runs, capacity;
    uint64_t count;
} packet_set;

void packet_set_free(packet_set* set);
bool packet_set_has(const packet_set* set, uint32_t number);

/* Adds a number that is not in the set. Fails only if memory runs out. */
bool packet_set_add(packet_set* set, uint32_t number);

/* One more than the highest number; 0 for the empty set. */
uint64_t packet_set_end(const packet_set* set);

/* Prints the numbers below `end` that are not in the set, as in "0, 4-7, 9". */
void packet_set_print_gaps(const packet_set* set, uint64_t end, FILE* to);

#endif
