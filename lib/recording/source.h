/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A source is one file of interleaved samples, with what is known of them. A container's job is to
 * fill one in; the reader does the rest. */
#ifndef STBC_RECORDING_SOURCE_H
#define STBC_RECORDING_SOURCE_H

#include "recording/input.h"
#include "recording/sigmf_meta.h"

typedef struct stbc_source stbc_source;

/* For a file in which samples lie between headers. */
typedef struct {
    const char* name;
    bool (*recognise)(stbc_input* file, stbc_input_stop stop);

    /* Reads the header, and sets the type, the channels and the rate of `meta`. */
    stbc_status (*open)(stbc_source* source, stbc_input_stop stop, stbc_error* error);

    /* As stbc_input_read(), of whole frames of that type. */
    stbc_status (*read)(stbc_source* source, stbc_input_stop stop, void* frames, size_t size,
                        size_t* n_read, stbc_error* error);
    void (*close)(stbc_source* source); /* or NULL */
} stbc_container;

struct stbc_source {
    stbc_sigmf_meta meta;
    stbc_input meta_file, collection_file; /* if there are any; no output may overwrite them */
    stbc_input file;                       /* at the next sample */
    uint64_t limit;                        /* the bytes of samples, where something else follows */
    uint64_t n_bytes;                      /* so far */
    stbc_datatype_name type_name;          /* as stored, if that is not the type of `meta` */
    char warning[600];                     /* the first, or empty */

    /* What the caller said, where the file need not describe itself. */
    bool states_type, states_channels;
    bool is_unseen; /* a pipe, whose start is looked at only when it is first read */

    const stbc_container* container; /* or NULL */
    void* state;
    uint64_t segment_left; /* bytes of samples before the next header */
};

typedef struct {
    int count;
    stbc_source list[STBC_MAX_RX];
    stbc_input_stop stop;
} stbc_sources;

/* One more source, with nothing open; or NULL if there are too many. */
stbc_source* stbc_sources_add(stbc_sources* all, stbc_error* error);

/* Closes all but the first `count`. */
void stbc_sources_cut(stbc_sources* all, int count);

/* Reads on, in the type of `meta`. *n_read is less than `size` only at the end. */
stbc_status stbc_source_read(stbc_source* source, stbc_input_stop stop, void* frames, size_t size,
                             size_t* n_read, stbc_error* error);

/* Notes a warning, which starts with the file's name. */
void stbc_source_warn(stbc_source* source, const char* format, ...)
    __attribute__((format(printf, 2, 3)));

#endif
