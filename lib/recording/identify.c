/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "recording/identify.h"

#include <string.h>
#include <unistd.h>

#include "core/error.h"
#include "core/file.h"
#include "core/memory.h"
#include "recording/meta_sink.h"
#include "recording/sigmf_archive.h"
#include "recording/sigmf_source.h"
#include "recording/wav.h"

/* Whether a type and channels go against what the caller has stated. */
static bool contradicts(const stbc_source* source, const stbc_sigmf_meta* stated,
                        stbc_datatype_name type, int n_channels)
{
    return (source->states_type &&
            strcmp(type.text, stbc_datatype_to_name(stated->type).text) != 0) ||
           (source->states_channels && n_channels != stated->n_channels);
}

/* A header within the file knows better than the caller. */
static stbc_status open_container(stbc_source* source, stbc_input_stop stop, stbc_error* error)
{
    static const stbc_container* const containers[] = {&stbc_wav_container,
                                                       &stbc_meta_sink_container};
    for (int i = 0; !source->container && i < STBC_COUNT(containers); i++)
        if (containers[i]->recognise(&source->file, stop))
            source->container = containers[i];
    if (!source->container)
        return STBC_OK;
    const stbc_sigmf_meta stated = source->meta;
    source->type_name = (stbc_datatype_name){""};
    const stbc_status status = source->container->open(source, stop, error);
    if (status != STBC_OK)
        return status;
    if (!source->type_name.text[0])
        source->type_name = stbc_datatype_to_name(source->meta.type);
    if (contradicts(source, &stated, source->type_name, source->meta.n_channels))
        stbc_source_warn(source, "is read as its %s header says, not as stated: %d antennas of %s",
                         source->container->name, source->meta.n_channels, source->type_name.text);
    return STBC_OK;
}

/* Metadata beside a file may be stale, so there the caller has the last word. */
static stbc_status use_sidecar(stbc_source* source, const char* path, stbc_input_stop stop,
                               bool* found, stbc_error* error)
{
    stbc_sigmf_meta says = {0};
    stbc_error cause = {0};
    *found = stbc_sigmf_read_sidecar(&source->meta_file, path, stop, &says, &cause) ||
             (cause.status == STBC_OK &&
              stbc_meta_sink_read_sidecar(&source->meta_file, path, stop, &says, &cause));
    if (cause.status != STBC_OK)
        stbc_source_warn(source, "is read as bare %s, because of %.300s",
                         stbc_datatype_to_name(source->meta.type).text, cause.message);
    if (!*found)
        return STBC_OK;
    const stbc_datatype_name type = stbc_datatype_to_name(says.type);
    if (contradicts(source, &source->meta, type, says.n_channels))
        stbc_source_warn(source, "is read as stated, though %s says %d antennas of %s",
                         stbc_short_path(source->meta_file.name).text, says.n_channels, type.text);
    source->meta.type = source->states_type ? source->meta.type : says.type;
    source->meta.n_channels = source->states_channels ? source->meta.n_channels : says.n_channels;
    source->meta.sample_rate = says.sample_rate;
    source->meta.header_bytes = says.header_bytes;
    source->meta.trailing_bytes = says.trailing_bytes;
    return stbc_sigmf_find_samples(source, stop, error);
}

/* Samples may start like a packed file by chance. */
static bool opens_as_archive(const char* path)
{
    stbc_archive* archive = stbc_archive_open(path, NULL, 0, NULL);
    const bool opens = archive != NULL;
    stbc_archive_close(archive);
    return opens;
}

/* For the last source, whose regular file has just been opened. */
static stbc_status describe(stbc_sources* all, const char* path, bool* described, stbc_error* error)
{
    stbc_source* source = &all->list[all->count - 1];
    stbc_input* file = &source->file;
    const bool has_path = strcmp(path, "-") != 0;
    stbc_status status = stbc_input_peek(file, all->stop, STBC_INPUT_MAX_PEEK, error);
    *described = true;
    if (status == STBC_OK)
        status = open_container(source, all->stop, error);
    if (status != STBC_OK || source->container)
        return status;

    *described = false;
    if (has_path)
        status = use_sidecar(source, path, all->stop, described, error);
    if (status != STBC_OK || *described || !stbc_looks_like_archive(file->ahead, file->n_ahead))
        return status;
    if (source->states_type && !(has_path && opens_as_archive(path))) {
        stbc_source_warn(source, "starts as a packed file does, and is read as bare samples");
        return STBC_OK;
    }
    if (!has_path)
        return stbc_fail(error, STBC_ERROR_ARGUMENT, "an archive must be given by its path");
    stbc_sources_cut(all, all->count - 1);
    *described = true;
    return stbc_sigmf_open_archive(all, path, error);
}

static bool exists_with(const char* start, size_t length, const char* suffix, char path[PATH_MAX])
{
    return stbc_join_path(path, start, length, suffix) && access(path, F_OK) == 0;
}

stbc_status stbc_sources_open(stbc_sources* all, const char* path, stbc_error* error)
{
    char other[PATH_MAX], meta[PATH_MAX];
    const size_t base = stbc_sigmf_base_length(path);
    if (stbc_has_suffix(path, SIGMF_COLLECTION_SUFFIX))
        return stbc_sigmf_open_collection(all, path, error);
    if (exists_with(path, base, SIGMF_META_SUFFIX, meta))
        return stbc_sigmf_open(all, path, error);

    struct stat about;
    const bool exists = stat(path, &about) == 0;
    if (!exists || S_ISDIR(about.st_mode)) { /* so it may be a base name */
        if (exists_with(path, strlen(path), SIGMF_COLLECTION_SUFFIX, other))
            return stbc_sigmf_open_collection(all, other, error);
        if (exists_with(path, strlen(path), SIGMF_ARCHIVE_SUFFIX, other))
            return stbc_sigmf_open_archive(all, other, error);
    }
    if (!exists && strcmp(path, "-") != 0)
        return stbc_has_suffix(path, SIGMF_ARCHIVE_SUFFIX)
                   ? stbc_sigmf_open_archive(all, path, error)
                   : stbc_sigmf_open(all, path, error);
    if (exists && S_ISREG(about.st_mode)) {
        bool described = false;
        stbc_source* source = stbc_sources_add(all, error);
        stbc_status status =
            source ? stbc_input_open(&source->file, path, error) : STBC_ERROR_ARGUMENT;
        if (status == STBC_OK)
            status = describe(all, path, &described, error);
        if (status != STBC_OK || described)
            return status;
        if (stbc_has_suffix(path, SIGMF_ARCHIVE_SUFFIX)) /* which then says what is wrong with it */
            return stbc_sigmf_open_archive(all, path, error);
    }
    return stbc_fail(error, STBC_ERROR_ARGUMENT, "there is no %s", stbc_short_path(meta).text);
}

stbc_status stbc_sources_open_raw(stbc_sources* all, const char* path, const stbc_datatype* type,
                                  int n_channels, stbc_error* error)
{
    if (stbc_has_suffix(path, SIGMF_META_SUFFIX) || stbc_has_suffix(path, SIGMF_COLLECTION_SUFFIX))
        return stbc_sources_open(all, path, error);
    stbc_source* source = stbc_sources_add(all, error);
    if (!source)
        return STBC_ERROR_ARGUMENT;
    source->meta.type = type ? *type : (stbc_datatype){'f', 4, false};
    source->meta.n_channels = STBC_MAX(n_channels, 1);
    source->states_type = type != NULL;
    source->states_channels = n_channels > 0;
    if (stbc_input_open(&source->file, path, error) != STBC_OK)
        return STBC_ERROR_IO;
    bool described = false;
    source->is_unseen = source->file.size < 0;
    return source->is_unseen ? STBC_OK : describe(all, path, &described, error);
}

stbc_status stbc_source_look(stbc_source* source, stbc_input_stop stop, stbc_error* error)
{
    const int n_channels = source->meta.n_channels;
    stbc_status status = source->is_unseen ? open_container(source, stop, error) : STBC_OK;
    source->is_unseen = false;
    if (status == STBC_OK && source->meta.n_channels != n_channels)
        status = stbc_fail(error, STBC_ERROR_FORMAT,
                           "%s has %d antennas; for a pipe, that number of channels must be stated",
                           stbc_short_path(source->file.name).text, source->meta.n_channels);
    if (status != STBC_OK) { /* it has no more to give */
        source->meta.n_channels = n_channels;
        source->limit = 0;
    }
    return status;
}
