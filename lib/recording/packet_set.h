/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A set of sequence numbers, kept as runs: its memory follows the gaps, not the packets. */
#ifndef STBC_RECORDING_PACKET_SET_H
#define STBC_RECORDING_PACKET_SET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint32_t first, last;
} stbc_packet_run;

/* All zeros is the empty set. */
typedef struct {
    stbc_packet_run* runs; /* in order, with a gap between any two */
    size_t n_runs, capacity;
} stbc_packet_set;

void stbc_packet_set_free(stbc_packet_set* set);
bool stbc_packet_set_has(const stbc_packet_set* set, uint32_t number);

/* Adds a number that is not in the set. Fails only if memory runs out. */
bool stbc_packet_set_add(stbc_packet_set* set, uint32_t number);

/* One more than the highest number; 0 for the empty set. */
uint64_t stbc_packet_set_end(const stbc_packet_set* set);

/* Run number `index` of the numbers that are not in the set, or false past the last. Those above
 * the set's highest count up to `end`. */
bool stbc_packet_set_gap(const stbc_packet_set* set, uint64_t end, size_t index, uint64_t* first,
                         uint64_t* last);

#endif
