/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A file cut into packets, and put together again. Packet n starts at n times the length that all
 * but the last share. The path "-" is standard input or output. */
#ifndef STBC_FILE_TRANSFER_H
#define STBC_FILE_TRANSFER_H

#include <stbc/recording.h>

STBC_BEGIN_DECLS

/* A packet cannot be empty. An empty file is sent as one byte in a last packet of this number. */
#define STBC_EMPTY_FILE_SEQUENCE UINT32_MAX

/* Reads a file or a pipe, a packet at a time. */
typedef struct stbc_file_cutter stbc_file_cutter;

STBC_API stbc_file_cutter* stbc_file_cutter_create(const char* path, size_t packet_bytes,
                                                   stbc_error* error);
STBC_API void stbc_file_cutter_destroy(stbc_file_cutter* cutter);

/* A file that is stopped ends in a last packet like any other, so ask the check before sending. */
STBC_API stbc_status stbc_file_cutter_set_stop_check(stbc_file_cutter* cutter,
                                                     stbc_stop_check* check, void* user,
                                                     stbc_error* error);

/* Fails if writing to `output_path` would destroy the file, by whatever name. */
STBC_API stbc_status stbc_file_cutter_check_output(const stbc_file_cutter* cutter,
                                                   const char* output_path, stbc_error* error);

/* Call it until packet->last is set. The payload lasts until the next call. */
STBC_API stbc_status stbc_file_cutter_next(stbc_file_cutter* cutter, stbc_packet* packet,
                                           stbc_error* error);

/* So far. Both stay 0 for an empty file. */
STBC_API uint64_t stbc_file_cutter_n_packets(const stbc_file_cutter* cutter);
STBC_API uint64_t stbc_file_cutter_n_bytes(const stbc_file_cutter* cutter);

/* Takes packets in any order and more than once. They go to the disk at once, so its memory follows
 * the gaps and not the file. Output for a pipe or device waits in a temporary file in $TMPDIR. */
typedef struct stbc_file_assembler stbc_file_assembler;

STBC_API stbc_file_assembler* stbc_file_assembler_create(const char* path, stbc_error* error);

/* Discards the file unless it was committed. */
STBC_API void stbc_file_assembler_destroy(stbc_file_assembler* assembler);

/* Whether a complete file replaces one that has content, as it does at first. If not, it is named
 * FILE.new, FILE.new2 and so on. */
STBC_API stbc_status stbc_file_assembler_set_overwrite(stbc_file_assembler* assembler,
                                                       bool overwrite, stbc_error* error);

/* A packet that contradicts earlier ones is no error: it is counted as a stray, and left out. */
STBC_API stbc_status stbc_file_assembler_add(stbc_file_assembler* assembler,
                                             const stbc_packet* packet, stbc_error* error);

/* After the packets: what a recording's metadata says, or 0. It fills in only what they left
 * unknown. */
STBC_API void stbc_file_assembler_hint(stbc_file_assembler* assembler, size_t packet_bytes,
                                       uint64_t n_packets);

/* Puts the file in place, once. Missing packets become zeros. An incomplete file never replaces one
 * that has content, but is named FILE.partial, FILE.partial2 and so on. */
STBC_API stbc_status stbc_file_assembler_commit(stbc_file_assembler* assembler, stbc_error* error);

/* The path that was given, or the new name that the commit chose. */
STBC_API const char* stbc_file_assembler_path(const stbc_file_assembler* assembler);

/* Whether every packet is there, and there was no stray. */
STBC_API bool stbc_file_assembler_is_complete(const stbc_file_assembler* assembler);

/* Only the library allocates this, and it may grow at its end. */
typedef struct {
    uint64_t received; /* different packets */
    uint64_t expected; /* the packets of the file; 0 while unknown */
    uint64_t repeats;
    uint64_t strays;
    uint64_t bytes; /* to the end of the furthest packet written; the last waits for the commit */
} stbc_file_counts;

/* They stay up to date for as long as the assembler lasts. */
STBC_API const stbc_file_counts* stbc_file_assembler_counts(const stbc_file_assembler* assembler);

/* Run number `index` of the packets that are known to be missing, or false past the last. */
STBC_API bool stbc_file_assembler_gap(const stbc_file_assembler* assembler, size_t index,
                                      uint64_t* first, uint64_t* last);

/* Tells of strays, and lists the missing packets. */
STBC_API void stbc_file_assembler_report_flaws(const stbc_file_assembler* assembler,
                                               stbc_flaw_handler* handler, void* user);

STBC_END_DECLS

#endif
