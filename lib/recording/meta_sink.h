/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The files of GNU Radio's File Meta Sink. Each segment of samples has a header, which is a PMT
 * dictionary. The headers lie before their segments, or together in FILE.hdr. */
#ifndef STBC_RECORDING_META_SINK_H
#define STBC_RECORDING_META_SINK_H

#include "recording/source.h"

extern const stbc_container stbc_meta_sink_container;

/* Reads the first header of FILE.hdr, in the manner of stbc_sigmf_read_sidecar(). */
bool stbc_meta_sink_read_sidecar(stbc_input* file, const char* path, stbc_input_stop stop,
                                 stbc_sigmf_meta* meta, stbc_error* error);

#endif
