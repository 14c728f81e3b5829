/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds what a path holds: by its content, by the metadata beside it, or as the caller states. */
#ifndef STBC_RECORDING_IDENTIFY_H
#define STBC_RECORDING_IDENTIFY_H

#include "recording/source.h"

/* Both add the sources that `path` stands for, and may leave some behind if they fail. The second
 * also takes bare samples; `type` may be NULL, and n_channels 0. */
stbc_status stbc_sources_open(stbc_sources* all, const char* path, stbc_error* error);
stbc_status stbc_sources_open_raw(stbc_sources* all, const char* path, const stbc_datatype* type,
                                  int n_channels, stbc_error* error);

/* Before the first read, since a pipe may turn out to have a header. */
stbc_status stbc_source_look(stbc_source* source, stbc_input_stop stop, stbc_error* error);

#endif
