/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Recordings: the samples of several antennas in files, read and written a piece at a time.
 * docs/recordings.md describes the formats. The path "-" is standard input or output.
 *
 * A sample type is a name from SigMF, such as "ci16_le", or from UHD, such as "sc16"; without a
 * byte order it is little-endian. Integers have a full scale of 1. */
#ifndef STBC_RECORDING_H
#define STBC_RECORDING_H

#include <stbc/code.h>
#include <stbc/packet.h>

STBC_BEGIN_DECLS

#define STBC_RECORDING_MAX_HZ 1e12 /* SigMF's limit on a sample rate or frequency */

STBC_API bool stbc_sample_type_is_known(const char* name);
STBC_API const char* stbc_sample_type_choices(void); /* a phrase for the user */

/* Takes a sentence for the user, which lasts until the call returns. A warning tells of something
 * that may have cost data; any other flaw has done so. */
typedef void stbc_flaw_handler(const char* message, bool is_warning, void* user);

/* Called when a pipe has ended or given nothing for 20 ms, before the read goes on waiting. */
typedef void stbc_pause_handler(void* user);

/* A reader starts empty. Each source that is added brings its antennas, up to STBC_MAX_RX in all.
 * Sources are added before the first read, and one that is refused leaves the reader as it was. */
typedef struct stbc_recording_reader stbc_recording_reader;

STBC_API stbc_recording_reader* stbc_recording_reader_create(stbc_error* error);
STBC_API void stbc_recording_reader_destroy(stbc_recording_reader* reader);

/* A source that describes itself: either file of a SigMF recording, a collection, an archive, or
 * their base name; a WAV file, or a File Meta Sink's. Any other file gives STBC_ERROR_ARGUMENT. So
 * does metadata that contradicts that of an earlier source. */
STBC_API stbc_status stbc_recording_reader_add(stbc_recording_reader* reader, const char* path,
                                               stbc_error* error);

/* The same, or else bare samples of n_channels interleaved antennas. NULL and 0 leave the type and
 * the channels to the metadata beside the file, and without that mean cf32_le and 1. A header in
 * the file overrules both, with a warning. A pipe's header is read with its first samples, and must
 * agree with n_channels. */
STBC_API stbc_status stbc_recording_reader_add_raw(stbc_recording_reader* reader, const char* path,
                                                   const char* sample_type, int n_channels,
                                                   stbc_error* error);

#define STBC_MIN_OVERSAMPLED 0.9
#define STBC_MAX_OVERSAMPLED 200

/* Resamples a recording that has `ratio` times the wanted sample rate. Counts of samples and the
 * sample rate are then those after resampling. Set it before the first read. */
STBC_API stbc_status stbc_recording_reader_set_oversampled(stbc_recording_reader* reader,
                                                           double ratio, stbc_error* error);

/* The check is asked before each read from a file, and when a signal has interrupted one. True ends
 * the input as if the file had ended. Without a check, an interrupted read goes on. */
STBC_API stbc_status stbc_recording_reader_set_stop_check(stbc_recording_reader* reader,
                                                          stbc_stop_check* check, void* user,
                                                          stbc_error* error);

STBC_API stbc_status stbc_recording_reader_set_pause_handler(stbc_recording_reader* reader,
                                                             stbc_pause_handler* handler,
                                                             void* user, stbc_error* error);

/* Fails if writing to `output_path` would destroy one of the sources, by whatever name. */
STBC_API stbc_status stbc_recording_reader_check_output(const stbc_recording_reader* reader,
                                                        const char* output_path, stbc_error* error);

/* Puts the next *n samples in each antenna's stream. *n is less than `capacity` only at the end. A
 * source that ends before the others continues as silence. */
STBC_API stbc_status stbc_recording_reader_read(stbc_recording_reader* reader,
                                                stbc_cf32* const* streams, size_t capacity,
                                                size_t* n, stbc_error* error);

/* The same, but waits for no more than one sample of a pipe. *n is 0 only at the end. */
STBC_API stbc_status stbc_recording_reader_read_some(stbc_recording_reader* reader,
                                                     stbc_cf32* const* streams, size_t capacity,
                                                     size_t* n, stbc_error* error);

/* After the end: warns of sources that are truncated, or not what was stated. */
STBC_API void stbc_recording_reader_report_flaws(const stbc_recording_reader* reader,
                                                 stbc_flaw_handler* handler, void* user);

STBC_API int stbc_recording_reader_n_streams(const stbc_recording_reader* reader);
STBC_API uint64_t stbc_recording_reader_n_samples(const stbc_recording_reader* reader); /* so far */

/* The full name of the type in which an antenna is stored, or NULL if there is no such antenna. */
STBC_API const char* stbc_recording_reader_sample_type(const stbc_recording_reader* reader,
                                                       int stream);

/* What the metadata says, or 0. The rate is in Hz. */
STBC_API double stbc_recording_reader_sample_rate(const stbc_recording_reader* reader);
STBC_API int stbc_recording_reader_fft_size(const stbc_recording_reader* reader);
STBC_API size_t stbc_recording_reader_packet_bytes(const stbc_recording_reader* reader);
STBC_API uint64_t stbc_recording_reader_n_packets(const stbc_recording_reader* reader);

/* Writes BASE.sigmf-data and BASE.sigmf-meta, each in the manner of output_file.h. Create it, open
 * it, write and commit. The setters fill in the metadata, at any time before the commit. */
typedef struct stbc_recording_writer stbc_recording_writer;

/* Touches no file yet. `base` may end in either suffix; "-" gets bare samples and no metadata. */
STBC_API stbc_recording_writer* stbc_recording_writer_create(const char* base,
                                                             const char* sample_type, int n_streams,
                                                             stbc_error* error);

/* Discards the recording unless it was committed. */
STBC_API void stbc_recording_writer_destroy(stbc_recording_writer* writer);

/* In Hz, or 0 for unknown. */
STBC_API stbc_status stbc_recording_writer_set_sample_rate(stbc_recording_writer* writer, double hz,
                                                           stbc_error* error);
STBC_API stbc_status stbc_recording_writer_set_frequency(stbc_recording_writer* writer, double hz,
                                                         stbc_error* error);

/* How the packets in the recording were sent. */
STBC_API stbc_status stbc_recording_writer_set_mode(stbc_recording_writer* writer,
                                                    const stbc_code* code, stbc_fec fec,
                                                    int fft_size, stbc_error* error);

/* The file that those packets carry, as cut by file_transfer.h. */
STBC_API stbc_status stbc_recording_writer_set_file(stbc_recording_writer* writer,
                                                    uint64_t file_bytes, size_t packet_bytes,
                                                    stbc_error* error);

STBC_API stbc_status stbc_recording_writer_open(stbc_recording_writer* writer, stbc_error* error);

/* Appends n samples of each stream, or silence if `streams` is NULL. An integer type clips I and Q
 * to +-1, and takes NaN as 0. */
STBC_API stbc_status stbc_recording_writer_write(stbc_recording_writer* writer,
                                                 const stbc_cf32* const* streams, size_t n,
                                                 stbc_error* error);

/* Both files are written out before either replaces an old one. */
STBC_API stbc_status stbc_recording_writer_commit(stbc_recording_writer* writer, stbc_error* error);

/* The path of file number `index`, the samples first, or NULL past the last. */
STBC_API const char* stbc_recording_writer_path(const stbc_recording_writer* writer, int index);

/* So far: the samples of each stream, and the values of I or Q that an integer could not hold. */
STBC_API uint64_t stbc_recording_writer_n_samples(const stbc_recording_writer* writer);
STBC_API uint64_t stbc_recording_writer_n_clipped(const stbc_recording_writer* writer);

STBC_END_DECLS

#endif
