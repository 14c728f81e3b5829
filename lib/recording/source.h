/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A source is one file of interleaved samples, with what is known of them. A container's job is to
 * fill one in; the reader does the rest. */
#ifndef STBC_RECORDING_SOURCE_H
#define STBC_RECORDING_SOURCE_H

#include "recording/input.h"
#include "recording/sigmf_meta.h"

typedef struct {
    stbc_sigmf_meta meta;
    stbc_input meta_file; /* if there is one; kept so that no output overwrites it */
    stbc_input file;      /* at the next sample */
    uint64_t limit;       /* the bytes of samples, where something else follows them */
    uint64_t n_bytes;     /* so far */
    stbc_datatype_name type_name;
} stbc_source;

/* `path` is either file of the recording, or their base name. The source starts as all zeros but
 * for the limit, and the caller closes its files even if this fails. */
stbc_status stbc_source_open_sigmf(stbc_source* source, const char* path, stbc_input_stop stop,
                                   stbc_error* error);

#endif
