/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads the sources of a recording side by side. */
#include <inttypes.h>
#include <string.h>

#include "core/error.h"
#include "core/file.h"
#include "core/memory.h"
#include "recording/source.h"

struct stbc_recording_reader {
    int n_sources, n_streams;
    stbc_source sources[STBC_MAX_RX + 1]; /* the spare one is opened, only to be refused */
    stbc_sigmf_meta meta;                 /* what any of them says of the signal */
    stbc_input_stop stop;
    uint64_t n_samples;
    uint8_t frames[STBC_DATATYPE_CHUNK_BYTES];
};

stbc_recording_reader* stbc_recording_reader_create(stbc_error* error)
{
    return stbc_alloc(1, sizeof(stbc_recording_reader), error);
}

static void close_source(stbc_source* source)
{
    stbc_input_close(&source->meta_file);
    stbc_input_close(&source->file);
}

void stbc_recording_reader_destroy(stbc_recording_reader* reader)
{
    for (int i = 0; reader && i < reader->n_sources; i++)
        close_source(&reader->sources[i]);
    stbc_free(reader);
}

static stbc_source* next_source(stbc_recording_reader* reader)
{
    stbc_source* source = &reader->sources[reader->n_sources];
    *source = (stbc_source){.limit = UINT64_MAX};
    return source;
}

static bool differ(double a, double b) { return a != 0 && b != 0 && a != b; }

/* The first field that both state, and differently, or NULL. */
static const char* contradiction(const stbc_sigmf_meta* a, const stbc_sigmf_meta* b)
{
    if (differ(a->sample_rate, b->sample_rate))
        return "core:sample_rate";
    if (differ(a->fft_size, b->fft_size))
        return "stbc:fft_size";
    if (differ((double)a->packet_bytes, (double)b->packet_bytes))
        return "stbc:packet_bytes";
    return differ((double)a->n_packets, (double)b->n_packets) ? "stbc:packets" : NULL;
}

static stbc_status check_source(const stbc_recording_reader* reader, const stbc_source* source,
                                stbc_error* error)
{
    const stbc_path_text name = stbc_short_path(source->file.name);
    if (reader->n_samples > 0)
        return stbc_fail(error, STBC_ERROR_ARGUMENT, "add %s before the first read", name.text);
    if (reader->n_streams + source->meta.n_channels > STBC_MAX_RX)
        return stbc_fail(error, STBC_ERROR_ARGUMENT, "a recording has at most %d antennas",
                         STBC_MAX_RX);
    for (int i = 0; i < reader->n_sources; i++)
        if (stbc_input_is(&reader->sources[i].file, &source->file.status))
            return stbc_fail(error, STBC_ERROR_ARGUMENT, "the recording names %s twice", name.text);
    const char* field = contradiction(&reader->meta, &source->meta);
    return field ? stbc_fail(error, STBC_ERROR_ARGUMENT,
                             "%s has another %s than the files before it", name.text, field)
                 : STBC_OK;
}

/* Keeps the source, if it has opened and goes with the others. */
static stbc_status admit(stbc_recording_reader* reader, stbc_source* source, stbc_status opened,
                         stbc_error* error)
{
    const stbc_status status = opened == STBC_OK ? check_source(reader, source, error) : opened;
    if (status != STBC_OK) {
        close_source(source);
        return status;
    }
    stbc_sigmf_meta* all = &reader->meta;
    all->sample_rate = STBC_MAX(all->sample_rate, source->meta.sample_rate);
    all->fft_size = STBC_MAX(all->fft_size, source->meta.fft_size);
    all->packet_bytes = STBC_MAX(all->packet_bytes, source->meta.packet_bytes);
    all->n_packets = STBC_MAX(all->n_packets, source->meta.n_packets);
    source->type_name = stbc_datatype_to_name(source->meta.type);
    reader->n_streams += source->meta.n_channels;
    reader->n_sources++;
    return STBC_OK;
}

stbc_status stbc_recording_reader_add(stbc_recording_reader* reader, const char* path,
                                      stbc_error* error)
{
    stbc_source* source = next_source(reader);
    return admit(reader, source, stbc_source_open_sigmf(source, path, reader->stop, error), error);
}

stbc_status stbc_recording_reader_add_raw(stbc_recording_reader* reader, const char* path,
                                          const char* sample_type, int n_channels,
                                          stbc_error* error)
{
    stbc_source* source = next_source(reader);
    if (!stbc_datatype_choose(sample_type, &source->meta.type, error) ||
        !stbc_in_range("n_channels", n_channels, 1, STBC_MAX_RX, error))
        return STBC_ERROR_ARGUMENT;
    source->meta.n_channels = n_channels;
    return admit(reader, source, stbc_input_open(&source->file, path, error), error);
}

stbc_status stbc_recording_reader_set_stop_check(stbc_recording_reader* reader,
                                                 stbc_stop_check* check, void* user,
                                                 stbc_error* error)
{
    (void)error;
    reader->stop.check = check;
    reader->stop.user = user;
    return STBC_OK;
}

stbc_status stbc_recording_reader_set_pause_handler(stbc_recording_reader* reader,
                                                    stbc_pause_handler* handler, void* user,
                                                    stbc_error* error)
{
    (void)error;
    reader->stop.pause = handler;
    reader->stop.pause_user = user;
    return STBC_OK;
}

stbc_status stbc_recording_reader_check_output(const stbc_recording_reader* reader,
                                               const char* output_path, stbc_error* error)
{
    for (int i = 0; i < reader->n_sources; i++)
        if (stbc_input_check_output(&reader->sources[i].file, output_path, error) != STBC_OK ||
            stbc_input_check_output(&reader->sources[i].meta_file, output_path, error) != STBC_OK)
            return STBC_ERROR_ARGUMENT;
    return STBC_OK;
}

static size_t frame_bytes(const stbc_source* source)
{
    return stbc_datatype_frame_bytes(source->meta.type, source->meta.n_channels);
}

/* Fills `wanted` samples of each stream from `start` on. *n of them come from the longest source.
 */
static stbc_status read_chunk(stbc_recording_reader* reader, stbc_cf32* const* streams,
                              size_t start, size_t wanted, size_t* n, stbc_error* error)
{
    *n = 0;
    for (int i = 0; i < reader->n_sources; i++) {
        stbc_source* source = &reader->sources[i];
        const size_t frame = frame_bytes(source);
        size_t size = STBC_MIN(wanted * frame, source->limit - source->n_bytes);
        if (stbc_input_read(&source->file, reader->stop, reader->frames, size, &size, error) !=
            STBC_OK)
            return STBC_ERROR_IO;
        source->n_bytes += size;

        const size_t whole = size / frame;
        stbc_cf32* to[STBC_MAX_RX];
        for (int channel = 0; channel < source->meta.n_channels; channel++) {
            to[channel] = *streams++ + start;
            memset(to[channel] + whole, 0, (wanted - whole) * sizeof(stbc_cf32));
        }
        stbc_datatype_unpack(source->meta.type, reader->frames, whole, source->meta.n_channels, to);
        *n = STBC_MAX(*n, whole);
    }
    return STBC_OK;
}

stbc_status stbc_recording_reader_read(stbc_recording_reader* reader, stbc_cf32* const* streams,
                                       size_t capacity, size_t* n, stbc_error* error)
{
    for (*n = 0; *n < capacity;) {
        const size_t wanted = STBC_MIN(capacity - *n, STBC_DATATYPE_CHUNK);
        size_t got = 0;
        if (read_chunk(reader, streams, *n, wanted, &got, error) != STBC_OK)
            return STBC_ERROR_IO;
        *n += got;
        reader->n_samples += got;
        if (got < wanted)
            break;
    }
    return STBC_OK;
}

stbc_status stbc_recording_reader_read_some(stbc_recording_reader* reader,
                                            stbc_cf32* const* streams, size_t capacity, size_t* n,
                                            stbc_error* error)
{
    for (int i = 0; i < reader->n_sources; i++) {
        const stbc_source* source = &reader->sources[i];
        const size_t ready = stbc_input_ready(&source->file) / frame_bytes(source);
        capacity = STBC_MIN(capacity, STBC_MAX(ready, 1));
    }
    return stbc_recording_reader_read(reader, streams, capacity, n, error);
}

void stbc_recording_reader_report_flaws(const stbc_recording_reader* reader,
                                        stbc_flaw_handler* handler, void* user)
{
    for (int i = 0; i < reader->n_sources; i++) {
        const stbc_source* source = &reader->sources[i];
        const size_t frame = frame_bytes(source);
        char message[PATH_MAX + 128];
        if (source->n_bytes / frame < reader->n_samples)
            snprintf(message, sizeof message,
                     "%s is truncated: it has %" PRIu64 " of %" PRIu64
                     " samples, and the rest is taken as silence",
                     source->file.name, source->n_bytes / frame, reader->n_samples);
        else if (source->n_bytes % frame != 0)
            snprintf(message, sizeof message, "%s is truncated: it ends within a sample",
                     source->file.name);
        else
            continue;
        handler(message, true, user);
    }
}

const char* stbc_recording_reader_sample_type(const stbc_recording_reader* reader, int stream)
{
    for (int i = 0; stream >= 0 && i < reader->n_sources; i++) {
        stream -= reader->sources[i].meta.n_channels;
        if (stream < 0)
            return reader->sources[i].type_name.text;
    }
    return NULL;
}

int stbc_recording_reader_n_streams(const stbc_recording_reader* reader)
{
    return reader->n_streams;
}

uint64_t stbc_recording_reader_n_samples(const stbc_recording_reader* reader)
{
    return reader->n_samples;
}

double stbc_recording_reader_sample_rate(const stbc_recording_reader* reader)
{
    return reader->meta.sample_rate;
}

int stbc_recording_reader_fft_size(const stbc_recording_reader* reader)
{
    return reader->meta.fft_size;
}

size_t stbc_recording_reader_packet_bytes(const stbc_recording_reader* reader)
{
    return reader->meta.packet_bytes;
}

uint64_t stbc_recording_reader_n_packets(const stbc_recording_reader* reader)
{
    return reader->meta.n_packets;
}
