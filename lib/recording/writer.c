/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Writes a SigMF recording. */
#include <errno.h>
#include <stbc/file_transfer.h>
#include <stdlib.h>
#include <string.h>

#include "core/error.h"
#include "core/file.h"
#include "core/memory.h"
#include "core/output_file.h"
#include "recording/sigmf_meta.h"

struct stbc_recording_writer {
    stbc_sigmf_meta meta;
    stbc_code* code;                               /* owns the name in `meta` */
    char data_path[PATH_MAX], meta_path[PATH_MAX]; /* no metadata goes to standard output */
    stbc_output_file* data;                        /* NULL unless open */
    uint64_t n_samples, n_clipped;
    stbc_cf32 silence[STBC_DATATYPE_CHUNK];
    _Alignas(double) uint8_t frames[STBC_DATATYPE_CHUNK_BYTES];
};

static stbc_status name_files(stbc_recording_writer* writer, const char* base, stbc_error* error)
{
    if (strcmp(base, "-") == 0) {
        writer->data_path[0] = '-';
        return STBC_OK;
    }
    const int length = (int)stbc_sigmf_base_length(base);
    if (length == 0 || base[length - 1] == '/')
        return stbc_fail(error, STBC_ERROR_ARGUMENT,
                         "base must end in a name for the recording, not '%s'",
                         stbc_short_path(base).text);
    snprintf(writer->data_path, PATH_MAX, "%.*s" SIGMF_DATA_SUFFIX, length, base);
    return snprintf(writer->meta_path, PATH_MAX, "%.*s" SIGMF_META_SUFFIX, length, base) < PATH_MAX
               ? STBC_OK
               : stbc_fail(error, STBC_ERROR_ARGUMENT, "base is too long");
}

stbc_recording_writer* stbc_recording_writer_create(const char* base, const char* sample_type,
                                                    int n_streams, stbc_error* error)
{
    stbc_recording_writer* writer = stbc_alloc(1, sizeof *writer, error);
    if (!writer || name_files(writer, base, error) != STBC_OK ||
        !stbc_datatype_choose(sample_type, &writer->meta.type, error) ||
        !stbc_in_range("n_streams", n_streams, 1, STBC_MAX_RX, error)) {
        stbc_free(writer);
        return NULL;
    }
    writer->meta.n_channels = n_streams;
    return writer;
}

static void close_data(stbc_recording_writer* writer)
{
    stbc_output_file_destroy(writer->data);
    writer->data = NULL;
}

void stbc_recording_writer_destroy(stbc_recording_writer* writer)
{
    if (!writer)
        return;
    close_data(writer);
    stbc_code_destroy(writer->code);
    stbc_free(writer);
}

static stbc_status set_hz(const char* name, double hz, double* field, stbc_error* error)
{
    if (hz != 0 && !stbc_in_range(name, hz, 1, STBC_RECORDING_MAX_HZ, error))
        return STBC_ERROR_ARGUMENT;
    *field = hz;
    return STBC_OK;
}

stbc_status stbc_recording_writer_set_sample_rate(stbc_recording_writer* writer, double hz,
                                                  stbc_error* error)
{
    return set_hz("sample_rate", hz, &writer->meta.sample_rate, error);
}

stbc_status stbc_recording_writer_set_frequency(stbc_recording_writer* writer, double hz,
                                                stbc_error* error)
{
    return set_hz("frequency", hz, &writer->meta.frequency, error);
}

stbc_status stbc_recording_writer_set_mode(stbc_recording_writer* writer, const stbc_code* code,
                                           stbc_fec fec, int fft_size, stbc_error* error)
{
    if (!stbc_in_range("fec", fec, STBC_FEC_NONE, STBC_FEC_3_4, error) ||
        stbc_packet_check_fft_size(fft_size, error) != STBC_OK)
        return STBC_ERROR_ARGUMENT;
    stbc_code* copy = stbc_code_copy(code, error);
    if (!copy)
        return STBC_ERROR_MEMORY;
    stbc_code_destroy(writer->code);
    writer->code = copy;
    writer->meta.code = stbc_code_name(copy);
    writer->meta.qam = stbc_code_qam(copy);
    writer->meta.fec = stbc_fec_name(fec);
    writer->meta.fft_size = fft_size;
    return STBC_OK;
}

stbc_status stbc_recording_writer_set_file(stbc_recording_writer* writer, uint64_t file_bytes,
                                           size_t packet_bytes, stbc_error* error)
{
    if (!stbc_in_range("packet_bytes", (double)packet_bytes, 1, STBC_PACKET_MAX_BYTES, error) ||
        !stbc_in_range("file_bytes", (double)file_bytes, 0,
                       (double)packet_bytes * STBC_EMPTY_FILE_SEQUENCE, error))
        return STBC_ERROR_ARGUMENT;
    writer->meta.file_bytes = file_bytes;
    writer->meta.packet_bytes = packet_bytes;
    writer->meta.n_packets = (file_bytes + packet_bytes - 1) / packet_bytes;
    return STBC_OK;
}

stbc_status stbc_recording_writer_open(stbc_recording_writer* writer, stbc_error* error)
{
    if (writer->data)
        return stbc_fail(error, STBC_ERROR_ARGUMENT, "the recording is open already");
    if (writer->meta_path[0] && stbc_output_file_check(writer->meta_path, error) != STBC_OK)
        return STBC_ERROR_IO;
    writer->n_samples = writer->n_clipped = 0;
    writer->data = stbc_output_file_create(writer->data_path, error);
    return writer->data ? STBC_OK : STBC_ERROR_IO;
}

static stbc_status refuse_closed(stbc_error* error)
{
    return stbc_fail(error, STBC_ERROR_ARGUMENT, "the recording is not open");
}

stbc_status stbc_recording_writer_write(stbc_recording_writer* writer,
                                        const stbc_cf32* const* streams, size_t n,
                                        stbc_error* error)
{
    if (!writer->data)
        return refuse_closed(error);
    const stbc_sigmf_meta* meta = &writer->meta;
    const size_t frame = stbc_datatype_frame_bytes(meta->type, meta->n_channels);
    for (size_t done = 0; done < n;) {
        const size_t part = STBC_MIN(n - done, STBC_DATATYPE_CHUNK);
        const stbc_cf32* from[STBC_MAX_RX];
        for (int i = 0; i < meta->n_channels; i++)
            from[i] = streams ? streams[i] + done : writer->silence;
        writer->n_clipped +=
            stbc_datatype_pack(meta->type, from, part, meta->n_channels, writer->frames);
        if (stbc_output_file_write(writer->data, writer->frames, part * frame, error) != STBC_OK)
            return STBC_ERROR_IO;
        writer->n_samples += part;
        done += part;
    }
    return STBC_OK;
}

static stbc_status write_meta(const stbc_sigmf_meta* meta, stbc_output_file* file,
                              stbc_error* error)
{
    char* text = stbc_sigmf_meta_format(meta);
    if (!text)
        return stbc_fail(error, STBC_ERROR_MEMORY, "out of memory");
    const int cause = fprintf(file->stream, "%s\n", text) < 0 ? errno : 0;
    free(text);
    return cause ? stbc_cannot("write", file->path, cause, error)
                 : stbc_output_file_flush(file, error);
}

stbc_status stbc_recording_writer_commit(stbc_recording_writer* writer, stbc_error* error)
{
    if (!writer->data)
        return refuse_closed(error);
    stbc_output_file* meta_file = NULL;
    stbc_status status = STBC_OK;
    if (writer->meta_path[0]) {
        meta_file = stbc_output_file_create(writer->meta_path, error);
        status = meta_file ? write_meta(&writer->meta, meta_file, error) : STBC_ERROR_IO;
    }
    if (status == STBC_OK)
        status = stbc_output_file_commit(writer->data, error);
    if (status == STBC_OK && meta_file)
        status = stbc_output_file_commit(meta_file, error);
    stbc_output_file_destroy(meta_file);
    close_data(writer);
    return status;
}

const char* stbc_recording_writer_path(const stbc_recording_writer* writer, int index)
{
    if (index == 0)
        return writer->data_path;
    return index == 1 && writer->meta_path[0] ? writer->meta_path : NULL;
}

uint64_t stbc_recording_writer_n_samples(const stbc_recording_writer* writer)
{
    return writer->n_samples;
}

uint64_t stbc_recording_writer_n_clipped(const stbc_recording_writer* writer)
{
    return writer->n_clipped;
}
