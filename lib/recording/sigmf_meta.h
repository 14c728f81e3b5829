/* SPDX-License-Identifier: GPL-3.0-or-later */
/* SigMF metadata, from and to text. docs/recordings.md lists the fields. Nothing here opens a file
 * or prints. */
#ifndef STBC_RECORDING_SIGMF_META_H
#define STBC_RECORDING_SIGMF_META_H

#include <stbc/error.h>

#include "recording/datatype.h"

#define SIGMF_META_SUFFIX ".sigmf-meta"
#define SIGMF_DATA_SUFFIX ".sigmf-data"
#define SIGMF_COLLECTION_SUFFIX ".sigmf-collection"
#define SIGMF_ARCHIVE_SUFFIX ".sigmf"

/* A field that is absent is 0 or empty. */
typedef struct {
    stbc_datatype type;
    int n_channels;
    double sample_rate; /* in Hz */

    int fft_size;
    size_t packet_bytes;
    uint64_t n_packets;

    /* Only read: the marks of a data file in someone else's format. */
    char dataset[256];
    uint64_t header_bytes, trailing_bytes;
    bool metadata_only; /* which does not count if the data file is there */

    /* Only written. */
    double frequency; /* in Hz */
    const char *code, *fec;
    int qam;
    uint64_t file_bytes;
} stbc_sigmf_meta;

/* Takes any bytes; they need not end in a NUL. An error names the field, or the line. */
bool stbc_sigmf_meta_parse(const char* text, size_t size, stbc_sigmf_meta* meta, stbc_error* error);

/* The base names of a collection's recordings, in its order. None leads out of its folder. */
typedef struct {
    int count;
    char names[STBC_MAX_RX][256];
} stbc_sigmf_collection;

bool stbc_sigmf_collection_parse(const char* text, size_t size, stbc_sigmf_collection* collection,
                                 stbc_error* error);

/* A string to free(), or NULL if memory ran out. */
char* stbc_sigmf_meta_format(const stbc_sigmf_meta* meta);

/* The length of `path` without either suffix. */
size_t stbc_sigmf_base_length(const char* path);

#endif
