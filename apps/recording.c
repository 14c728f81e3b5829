/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "recording.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "command.h"

#define MAX_META_MIB 64

static bool read_meta(input_file* file, sigmf_meta* meta)
{
    const size_t capacity = (size_t)MAX_META_MIB << 20;
    char* text = NULL;
    size_t size = 0;
    bool ok = true;
    for (size_t room = 4096; ok; room *= 2) {
        char* larger = realloc(text, room);
        if (!larger) {
            ok = complain("out of memory");
            break;
        }
        text = larger;
        size_t n = 0;
        ok = input_read(file, text + size, room - size, &n);
        size += n;
        if (size < room)
            break;
        if (room >= capacity)
            ok = complain("%s: the metadata must be under %d MiB", file->name, MAX_META_MIB);
    }
    stbc_error error;
    if (ok && !sigmf_meta_parse(text, size, meta, &error))
        ok = complain("%s: %s", file->name, error.message);
    free(text);
    return ok;
}

/* The first `length` characters of `start`, and then `end`. */
static bool join(char path[PATH_MAX], const char* start, size_t length, const char* end)
{
    return snprintf(path, PATH_MAX, "%.*s%s", (int)length, start, end) < PATH_MAX ||
           complain("cannot read %s: %s", start, strerror(ENAMETOOLONG));
}

static bool open_part(recording* self, const char* path)
{
    recording_part* part = &self->parts[self->n_parts++];
    self->n_rx += self->meta.n_channels;
    part->limit = UINT64_MAX;
    return input_open(&part->file, path);
}

static bool skip_header_and_trailer(recording_part* part, const sigmf_meta* meta)
{
    const uint64_t other = meta->header_bytes + meta->trailing_bytes;
    const uint64_t size = (uint64_t)part->file.status.st_size;
    if (other == 0)
        return true;
    if (other > size || fseeko(part->file.stream, (off_t)meta->header_bytes, SEEK_SET) != 0)
        return complain("core:header_bytes and core:trailing_bytes need a regular file of at "
                        "least %" PRIu64 " bytes, which %s is not",
                        other, part->file.name);
    part->limit = size - other;
    return true;
}

bool recording_open_sigmf(recording* self, const char* path)
{
    const size_t base = sigmf_base_length(path);
    char name[PATH_MAX];
    if (!join(name, path, base, SIGMF_META_SUFFIX))
        return false;
    if (access(name, F_OK) != 0 && (access(path, F_OK) == 0 || strcmp(path, "-") == 0))
        return complain("there is no %s; give bare samples with --raw, and unpack a .sigmf archive "
                        "with tar",
                        name);
    if (!input_open(&self->meta_file, name) || !read_meta(&self->meta_file, &self->meta))
        return false;

    const char* slash = strrchr(path, '/');
    const bool named =
        self->meta.dataset[0]
            ? join(name, slash ? path : "./", slash ? slash + 1 - path : 2, self->meta.dataset)
            : join(name, path, base, SIGMF_DATA_SUFFIX);
    return named && open_part(self, name) && skip_header_and_trailer(self->parts, &self->meta);
}

bool recording_open_raw(recording* self, const char* paths, datatype type, int n_channels)
{
    self->meta = (sigmf_meta){.type = type, .n_channels = n_channels};
    do {
        const size_t length = strcspn(paths, ",");
        char path[PATH_MAX];
        if (length == 0)
            return complain("--raw has an empty file name");
        if (self->n_rx + n_channels > STBC_MAX_RX)
            return complain("--raw takes at most %d antennas", STBC_MAX_RX);
        if (!join(path, paths, length, "") || !open_part(self, path))
            return false;
        const input_file* added = &self->parts[self->n_parts - 1].file;
        for (int i = 0; i < self->n_parts - 1; i++) {
            const struct stat* earlier = &self->parts[i].file.status;
            if (earlier->st_dev == added->status.st_dev && earlier->st_ino == added->status.st_ino)
                return complain("--raw names %s twice", added->name);
        }
        paths += length;
    } while (*paths++ == ',');
    return true;
}

void recording_close(recording* self)
{
    input_close(&self->meta_file);
    for (int i = 0; i < self->n_parts; i++)
        input_close(&self->parts[i].file);
}

bool recording_survives(const recording* self, const char* output_path)
{
    for (int i = 0; i < self->n_parts; i++)
        if (!input_survives(&self->parts[i].file, output_path))
            return false;
    return !self->meta_file.stream || input_survives(&self->meta_file, output_path);
}

bool recording_read(recording* self, size_t* n)
{
    const int n_channels = self->meta.n_channels;
    const size_t frame = datatype_frame_bytes(self->meta.type, n_channels);
    *n = 0;
    for (int i = 0; i < self->n_parts; i++) {
        recording_part* part = &self->parts[i];
        size_t size = RECORDING_CHUNK * frame;
        if (size > part->limit - part->n_bytes)
            size = part->limit - part->n_bytes;
        if (!input_read(&part->file, self->frames, size, &size))
            return false;
        part->n_bytes += size;

        const size_t whole = size / frame;
        stbc_cf32* streams[STBC_MAX_RX];
        for (int channel = 0; channel < n_channels; channel++) {
            streams[channel] = self->samples[i * n_channels + channel];
            memset(streams[channel] + whole, 0, (RECORDING_CHUNK - whole) * sizeof(stbc_cf32));
        }
        datatype_unpack(self->meta.type, self->frames, whole, n_channels, streams);
        if (whole > *n)
            *n = whole;
    }
    self->n_samples += *n;
    return true;
}

void recording_warn_of_ragged_end(const recording* self)
{
    const size_t frame = datatype_frame_bytes(self->meta.type, self->meta.n_channels);
    for (int i = 0; i < self->n_parts; i++) {
        const recording_part* part = &self->parts[i];
        if (part->n_bytes / frame < self->n_samples)
            complain("warning: %s is truncated: it has %" PRIu64 " of %" PRIu64
                     " samples, and the rest is taken as silence",
                     part->file.name, part->n_bytes / frame, self->n_samples);
        else if (part->n_bytes % frame != 0)
            complain("warning: %s is truncated: it ends within a sample", part->file.name);
    }
}
