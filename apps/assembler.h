/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Puts a file together from its packets, which may come in any order and more than once. Packet n
 * starts at n times the length that all but the last share. A function that returns false has
 * printed why. */
#ifndef STBC_APPS_ASSEMBLER_H
#define STBC_APPS_ASSEMBLER_H

#include <stbc/packet.h>

#include "output.h"
#include "packet_set.h"

/* A packet cannot be empty. An empty file is sent as one byte in a last packet of number -1. */
#define EMPTY_FILE_SEQUENCE UINT32_MAX

typedef struct {
    output_file output;
    FILE* store; /* the output itself, or a temporary file where that cannot seek */
    packet_set received;
    size_t packet_bytes; /* 0 while unknown */
    uint64_t n_packets;  /* 0 while unknown, unless has_last */
    uint64_t file_bytes; /* up to the end of the furthest packet written */

    /* The last packet waits here, as its offset may not be known yet. */
    bool has_last;
    size_t last_bytes;
    uint8_t last[STBC_PACKET_MAX_BYTES];

    uint64_t repeats;
    uint64_t strays; /* packets that contradict earlier ones, and were left out */
} assembler;

/* After a successful open, call assembler_close(). It discards what was not saved. */
bool assembler_open(assembler* self, const char* path);
void assembler_close(assembler* self);

bool assembler_add(assembler* self, const stbc_packet* packet);

/* After the packets: what the metadata says, or 0. It fills in only what they left unknown. */
void assembler_hint(assembler* self, size_t packet_bytes, uint64_t n_packets);

bool assembler_is_complete(const assembler* self);

/* Lists the missing packets and any other flaw on standard error. */
void assembler_report_flaws(const assembler* self);

/* Missing packets become zeros. An incomplete file never replaces one that has content, but gets a
 * new name beside it. */
bool assembler_save(assembler* self);

#endif
