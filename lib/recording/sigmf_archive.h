/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A SigMF archive as sources. One pass reads the metadata. Then each recording opens the archive
 * for itself and goes to its data file, so that all are read side by side, and none is unpacked. */
#ifndef STBC_RECORDING_SIGMF_ARCHIVE_H
#define STBC_RECORDING_SIGMF_ARCHIVE_H

#include "recording/source.h"

stbc_status stbc_sigmf_open_archive(stbc_sources* all, const char* path, stbc_error* error);

#endif
