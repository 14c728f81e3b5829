/* SPDX-License-Identifier: GPL-3.0-or-later */
/* SigMF as sources: a recording, or a collection of them. */
#ifndef STBC_RECORDING_SIGMF_SOURCE_H
#define STBC_RECORDING_SIGMF_SOURCE_H

#include "recording/source.h"

/* `path` is either file of the recording, or their base name. */
stbc_status stbc_sigmf_open(stbc_sources* all, const char* path, stbc_error* error);
stbc_status stbc_sigmf_open_collection(stbc_sources* all, const char* path, stbc_error* error);

/* Reads the metadata that describes the data file at `path`. If there is none, it gives false and
 * leaves the error alone. The caller closes `file`. */
bool stbc_sigmf_read_sidecar(stbc_input* file, const char* path, stbc_input_stop stop,
                             stbc_sigmf_meta* meta, stbc_error* error);

/* Reads all of a file or member, as metadata or else as a collection. One of the two is NULL. */
stbc_status stbc_sigmf_read(stbc_input* file, stbc_input_stop stop, stbc_sigmf_meta* meta,
                            stbc_sigmf_collection* collection, stbc_error* error);

/* Moves past the data file's header, and limits the source to what precedes its trailer. */
stbc_status stbc_sigmf_find_samples(stbc_source* source, stbc_input_stop stop, stbc_error* error);

#endif
