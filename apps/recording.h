/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reading a recording, a chunk at a time: SigMF, or raw files. A function that returns false has
 * printed why. */
#ifndef STBC_APPS_RECORDING_H
#define STBC_APPS_RECORDING_H

#include "input.h"
#include "sigmf_meta.h"

#define RECORDING_CHUNK 4096 /* samples per antenna */

typedef struct {
    input_file file;
    uint64_t limit; /* the bytes of samples, where something else follows them */
    uint64_t n_bytes;
} recording_part;

/* Start from all zeros. It is too large for the stack. */
typedef struct {
    sigmf_meta meta; /* n_channels is that of each part */
    input_file meta_file;
    int n_parts, n_rx;
    recording_part parts[STBC_MAX_RX];
    uint64_t n_samples; /* so far */
    stbc_cf32 samples[STBC_MAX_RX][RECORDING_CHUNK];
    uint8_t frames[sizeof(stbc_cf64) * STBC_MAX_RX * RECORDING_CHUNK];
} recording;

/* `path` is either file of the recording, or their base name. */
bool recording_open_sigmf(recording* self, const char* path);

/* `paths` has commas between them. Each file holds n_channels interleaved antennas. */
bool recording_open_raw(recording* self, const char* paths, datatype type, int n_channels);

/* Call it after a failed open too. */
void recording_close(recording* self);

/* Fails if writing to `output_path` would destroy one of the recording's files. */
bool recording_survives(const recording* self, const char* output_path);

/* Puts the next *n samples of each antenna in self->samples; 0 at the end. A raw file that ends
 * before the others continues as silence. */
bool recording_read(recording* self, size_t* n);

/* After the end: warns of files that end within a sample, or before the others. */
void recording_warn_of_ragged_end(const recording* self);

#endif
