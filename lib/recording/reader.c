/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads the sources of a recording side by side. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "core/error.h"
#include "core/file.h"
#include "core/memory.h"
#include "recording/identify.h"
#include "recording/resampler.h"

struct stbc_recording_reader {
    _Alignas(double) uint8_t frames[STBC_DATATYPE_CHUNK_BYTES];
    stbc_sources sources;
    int n_streams;
    stbc_sigmf_meta meta; /* what any of them says of the signal */
    double oversampled;
    stbc_resampler* resampler; /* from the first read on, unless `oversampled` is 1 */
    bool has_begun;
    uint64_t n_stored, n_samples; /* so far: read from the longest source, and handed out */
};

stbc_recording_reader* stbc_recording_reader_create(stbc_error* error)
{
    stbc_recording_reader* reader = stbc_alloc(1, sizeof *reader, error);
    if (reader)
        reader->oversampled = 1;
    return reader;
}

void stbc_recording_reader_destroy(stbc_recording_reader* reader)
{
    if (!reader)
        return;
    stbc_sources_cut(&reader->sources, 0);
    stbc_resampler_destroy(reader->resampler);
    stbc_free(reader);
}

static bool differ(double a, double b) { return a != 0 && b != 0 && a != b; }

/* The first field that both state, and differently, or NULL. */
static const char* contradiction(const stbc_sigmf_meta* a, const stbc_sigmf_meta* b)
{
    if (differ(a->sample_rate, b->sample_rate))
        return "sample rate (core:sample_rate)";
    if (differ(a->fft_size, b->fft_size))
        return "stbc:fft_size";
    if (differ((double)a->packet_bytes, (double)b->packet_bytes))
        return "stbc:packet_bytes";
    return differ((double)a->n_packets, (double)b->n_packets) ? "stbc:packets" : NULL;
}

/* Adds a source to what `all` and *n_streams say of those before it, if it goes with them. */
static stbc_status merge(const stbc_sources* sources, int index, stbc_sigmf_meta* all,
                         int* n_streams, stbc_error* error)
{
    const stbc_source* source = &sources->list[index];
    const stbc_path_text name = stbc_short_path(source->file.name);
    *n_streams += source->meta.n_channels;
    if (*n_streams > STBC_MAX_RX)
        return stbc_fail(error, STBC_ERROR_ARGUMENT, "a recording has at most %d antennas",
                         STBC_MAX_RX);
    for (const stbc_source* other = sources->list; other < source; other++)
        if (stbc_input_is(&other->file, &source->file.status) &&
            other->file.member == source->file.member)
            return stbc_fail(error, STBC_ERROR_ARGUMENT, "the recording names %s twice", name.text);
    const char* field = contradiction(all, &source->meta);
    if (field)
        return stbc_fail(error, STBC_ERROR_ARGUMENT, "%s has another %s than the files before it",
                         name.text, field);
    all->sample_rate = STBC_MAX(all->sample_rate, source->meta.sample_rate);
    all->fft_size = STBC_MAX(all->fft_size, source->meta.fft_size);
    all->packet_bytes = STBC_MAX(all->packet_bytes, source->meta.packet_bytes);
    all->n_packets = STBC_MAX(all->n_packets, source->meta.n_packets);
    return STBC_OK;
}

/* Keeps the sources from `first` on, if they have opened and go with the others. */
static stbc_status admit(stbc_recording_reader* reader, int first, stbc_status status,
                         stbc_error* error)
{
    stbc_sources* sources = &reader->sources;
    stbc_sigmf_meta all = reader->meta;
    int n_streams = reader->n_streams;
    for (int i = first; status == STBC_OK && i < sources->count; i++) {
        stbc_source* source = &sources->list[i];
        if (!source->container)
            source->type_name = stbc_datatype_to_name(source->meta.type);
        status = reader->has_begun
                     ? stbc_fail(error, STBC_ERROR_ARGUMENT, "add %s before the first read",
                                 stbc_short_path(source->file.name).text)
                     : merge(sources, i, &all, &n_streams, error);
    }
    if (status != STBC_OK) {
        stbc_sources_cut(sources, first);
        return status;
    }
    reader->meta = all;
    reader->n_streams = n_streams;
    return STBC_OK;
}

stbc_status stbc_recording_reader_add(stbc_recording_reader* reader, const char* path,
                                      stbc_error* error)
{
    const int first = reader->sources.count;
    return admit(reader, first, stbc_sources_open(&reader->sources, path, error), error);
}

stbc_status stbc_recording_reader_add_raw(stbc_recording_reader* reader, const char* path,
                                          const char* sample_type, int n_channels,
                                          stbc_error* error)
{
    stbc_datatype type;
    if ((sample_type && !stbc_datatype_choose(sample_type, &type, error)) ||
        (n_channels && !stbc_in_range("n_channels", n_channels, 1, STBC_MAX_RX, error)))
        return STBC_ERROR_ARGUMENT;
    const int first = reader->sources.count;
    return admit(reader, first,
                 stbc_sources_open_raw(&reader->sources, path, sample_type ? &type : NULL,
                                       n_channels, error),
                 error);
}

stbc_status stbc_recording_reader_set_oversampled(stbc_recording_reader* reader, double ratio,
                                                  stbc_error* error)
{
    if (reader->has_begun)
        return stbc_fail(error, STBC_ERROR_ARGUMENT, "set oversampled before the first read");
    if (!stbc_in_range("oversampled", ratio, STBC_MIN_OVERSAMPLED, STBC_MAX_OVERSAMPLED, error))
        return STBC_ERROR_ARGUMENT;
    reader->oversampled = ratio;
    return STBC_OK;
}

stbc_status stbc_recording_reader_set_stop_check(stbc_recording_reader* reader,
                                                 stbc_stop_check* check, void* user,
                                                 stbc_error* error)
{
    (void)error;
    reader->sources.stop.check = check;
    reader->sources.stop.user = user;
    return STBC_OK;
}

stbc_status stbc_recording_reader_set_pause_handler(stbc_recording_reader* reader,
                                                    stbc_pause_handler* handler, void* user,
                                                    stbc_error* error)
{
    (void)error;
    reader->sources.stop.pause = handler;
    reader->sources.stop.pause_user = user;
    return STBC_OK;
}

stbc_status stbc_recording_reader_check_output(const stbc_recording_reader* reader,
                                               const char* output_path, stbc_error* error)
{
    for (int i = 0; i < reader->sources.count; i++) {
        const stbc_source* source = &reader->sources.list[i];
        if (stbc_input_check_output(&source->file, output_path, error) != STBC_OK ||
            stbc_input_check_output(&source->meta_file, output_path, error) != STBC_OK ||
            stbc_input_check_output(&source->collection_file, output_path, error) != STBC_OK)
            return STBC_ERROR_ARGUMENT;
    }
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
    for (int i = 0; i < reader->sources.count; i++) {
        stbc_source* source = &reader->sources.list[i];
        const size_t frame = frame_bytes(source);
        size_t size = 0;
        const stbc_status status = stbc_source_read(source, reader->sources.stop, reader->frames,
                                                    wanted * frame, &size, error);
        if (status != STBC_OK)
            return status;

        const size_t whole = size / frame;
        stbc_cf32* to[STBC_MAX_RX];
        for (int channel = 0; channel < source->meta.n_channels; channel++) {
            to[channel] = *streams++ + start;
            memset(to[channel] + whole, 0, (wanted - whole) * sizeof(stbc_cf32));
        }
        stbc_datatype_unpack(source->meta.type, reader->frames, whole, source->meta.n_channels, to);
        *n = STBC_MAX(*n, whole);
    }
    reader->n_stored += *n;
    return STBC_OK;
}

/* The same through the resampler. *n is 0 only at the end. */
static stbc_status read_resampled(stbc_recording_reader* reader, stbc_cf32* const* streams,
                                  size_t start, size_t wanted, size_t* n, stbc_error* error)
{
    const size_t needed =
        STBC_MIN((size_t)ceil((double)wanted * reader->oversampled), STBC_DATATYPE_CHUNK);
    *n = stbc_resampler_take(reader->resampler, streams, start, wanted);
    for (size_t got = needed; *n == 0 && got == needed;) {
        const stbc_status status =
            read_chunk(reader, stbc_resampler_input(reader->resampler), 0, needed, &got, error);
        if (status != STBC_OK)
            return status;
        stbc_resampler_push(reader->resampler, got, got < needed);
        *n = stbc_resampler_take(reader->resampler, streams, start, wanted);
    }
    return STBC_OK;
}

/* What must wait for the first read. */
static stbc_status begin(stbc_recording_reader* reader, stbc_error* error)
{
    for (int i = 0; i < reader->sources.count; i++) {
        stbc_source* source = &reader->sources.list[i];
        const stbc_status status = stbc_source_look(source, reader->sources.stop, error);
        if (status != STBC_OK)
            return status;
        if (differ(reader->meta.sample_rate, source->meta.sample_rate))
            stbc_source_warn(source, "has another sample rate than the files before it");
        else if (source->meta.sample_rate > 0)
            reader->meta.sample_rate = source->meta.sample_rate;
    }
    if (reader->oversampled != 1 && reader->n_streams > 0) {
        reader->resampler = stbc_resampler_create(reader->n_streams, reader->oversampled, error);
        if (!reader->resampler)
            return STBC_ERROR_MEMORY;
    }
    reader->has_begun = true;
    return STBC_OK;
}

stbc_status stbc_recording_reader_read(stbc_recording_reader* reader, stbc_cf32* const* streams,
                                       size_t capacity, size_t* n, stbc_error* error)
{
    stbc_status status = reader->has_begun ? STBC_OK : begin(reader, error);
    for (*n = 0; status == STBC_OK && *n < capacity;) {
        const size_t wanted = STBC_MIN(capacity - *n, STBC_DATATYPE_CHUNK);
        size_t got = 0;
        status = (reader->resampler ? read_resampled : read_chunk)(reader, streams, *n, wanted,
                                                                   &got, error);
        if (status != STBC_OK)
            break;
        *n += got;
        reader->n_samples += got;
        if (got < (reader->resampler ? 1 : wanted))
            break;
    }
    return status;
}

stbc_status stbc_recording_reader_read_some(stbc_recording_reader* reader,
                                            stbc_cf32* const* streams, size_t capacity, size_t* n,
                                            stbc_error* error)
{
    for (int i = 0; i < reader->sources.count; i++) {
        const stbc_source* source = &reader->sources.list[i];
        const size_t ready = stbc_input_ready(&source->file) / frame_bytes(source);
        capacity = (size_t)fmin((double)capacity, fmax((double)ready / reader->oversampled, 1));
    }
    return stbc_recording_reader_read(reader, streams, capacity, n, error);
}

void stbc_recording_reader_report_flaws(const stbc_recording_reader* reader,
                                        stbc_flaw_handler* handler, void* user)
{
    for (int i = 0; i < reader->sources.count; i++) {
        const stbc_source* source = &reader->sources.list[i];
        const size_t frame = frame_bytes(source);
        char message[PATH_MAX + 128];
        if (source->warning[0])
            handler(source->warning, true, user);
        if (source->n_bytes / frame < reader->n_stored)
            snprintf(message, sizeof message,
                     "%s is truncated: it has %" PRIu64 " of %" PRIu64
                     " samples, and the rest is taken as silence",
                     source->file.name, source->n_bytes / frame, reader->n_stored);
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
    for (int i = 0; stream >= 0 && i < reader->sources.count; i++) {
        stream -= reader->sources.list[i].meta.n_channels;
        if (stream < 0)
            return reader->sources.list[i].type_name.text;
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
    return reader->meta.sample_rate / reader->oversampled;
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
