/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "recording/sigmf_source.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/error.h"
#include "core/file.h"
#include "core/memory.h"

#define MAX_META_MIB 64

stbc_status stbc_sigmf_read(stbc_input* file, stbc_input_stop stop, stbc_sigmf_meta* meta,
                            stbc_sigmf_collection* collection, stbc_error* error)
{
    const size_t limit = (size_t)MAX_META_MIB << 20;
    stbc_error cause = {0};
    char* text = NULL;
    size_t size = 0, room = file->size >= 0 ? STBC_MIN((uint64_t)file->size, limit) + 1 : 4096;
    for (; room <= limit; room = STBC_MAX(STBC_MIN(2 * room, limit), room + 1)) {
        char* larger = realloc(text, room);
        if (!larger) {
            stbc_fail(&cause, STBC_ERROR_MEMORY, "out of memory");
            break;
        }
        text = larger;
        size_t n = 0;
        const stbc_status status = stbc_input_read(file, stop, text + size, room - size, &n, error);
        if (status != STBC_OK) {
            free(text);
            return status;
        }
        size += n;
        if (size < room)
            break;
    }
    if (room > limit)
        stbc_fail(&cause, STBC_ERROR_FORMAT, "the metadata must be under %d MiB", MAX_META_MIB);
    const bool ok = cause.status == STBC_OK &&
                    (meta ? stbc_sigmf_meta_parse(text, size, meta, &cause)
                          : stbc_sigmf_collection_parse(text, size, collection, &cause));
    free(text);
    return ok ? STBC_OK : stbc_input_blame(file, &cause, error);
}

stbc_status stbc_sigmf_find_samples(stbc_source* source, stbc_input_stop stop, stbc_error* error)
{
    const uint64_t header = source->meta.header_bytes, other = header + source->meta.trailing_bytes;
    if (other == 0)
        return STBC_OK;
    if ((int64_t)other > source->file.size)
        return stbc_fail(error, STBC_ERROR_FORMAT,
                         "core:header_bytes and core:trailing_bytes need a regular file of at "
                         "least %" PRIu64 " bytes, which %s is not",
                         other, stbc_short_path(source->file.name).text);
    source->limit = source->file.size - other;
    return stbc_input_skip(&source->file, stop, header, error);
}

static stbc_status refuse_no_data(const stbc_sigmf_meta* meta, const char* meta_name,
                                  const char* data_name, stbc_error* error)
{
    if (!meta->metadata_only)
        return stbc_cannot("read", data_name, ENOENT, error);
    return stbc_fail(error, STBC_ERROR_FORMAT, "%s: core:metadata_only is true, and there is no %s",
                     stbc_short_path(meta_name).text, stbc_short_path(data_name).text);
}

/* With the slash that ends it. */
static size_t folder_length(const char* path)
{
    const char* slash = strrchr(path, '/');
    return slash ? slash + 1 - path : 0;
}

/* A name in the folder of `path`. It never comes out as "-". */
static bool beside(char out[PATH_MAX], const char* path, const char* name)
{
    const size_t folder = folder_length(path);
    return folder || strcmp(name, "-") != 0 ? stbc_join_path(out, path, folder, name)
                                            : stbc_join_path(out, "./", 2, name);
}

stbc_status stbc_sigmf_open(stbc_sources* all, const char* path, stbc_error* error)
{
    const size_t base = stbc_sigmf_base_length(path);
    char name[PATH_MAX];
    if (!stbc_join_path(name, path, base, SIGMF_META_SUFFIX))
        return stbc_cannot("read", path, ENAMETOOLONG, error);
    stbc_source* source = stbc_sources_add(all, error);
    stbc_status status =
        source ? stbc_input_open(&source->meta_file, name, error) : STBC_ERROR_ARGUMENT;
    if (status == STBC_OK)
        status = stbc_sigmf_read(&source->meta_file, all->stop, &source->meta, NULL, error);
    if (status != STBC_OK)
        return status;

    const char* dataset = source->meta.dataset;
    if (!(*dataset ? beside(name, path, dataset)
                   : stbc_join_path(name, path, base, SIGMF_DATA_SUFFIX)))
        return stbc_cannot("read", path, ENAMETOOLONG, error);
    if (access(name, F_OK) != 0 && errno == ENOENT)
        return refuse_no_data(&source->meta, source->meta_file.name, name, error);
    status = stbc_input_open(&source->file, name, error);
    return status == STBC_OK ? stbc_sigmf_find_samples(source, all->stop, error) : status;
}

bool stbc_sigmf_read_sidecar(stbc_input* file, const char* path, stbc_input_stop stop,
                             stbc_sigmf_meta* meta, stbc_error* error)
{
    const char *own_name = path + folder_length(path), *dot = strrchr(own_name, '.');
    const bool is_sigmf = stbc_has_suffix(own_name, SIGMF_DATA_SUFFIX);
    char name[PATH_MAX];
    if (!stbc_join_path(name, path, dot ? (size_t)(dot - path) : strlen(path), SIGMF_META_SUFFIX) ||
        !stbc_is_file(name))
        return false;
    /* Beside a file of another kind, the metadata may be that of something else. */
    stbc_error* report = is_sigmf ? error : NULL;
    if (stbc_input_open(file, name, report) == STBC_OK &&
        stbc_sigmf_read(file, stop, meta, NULL, report) == STBC_OK &&
        (meta->dataset[0] ? strcmp(meta->dataset, own_name) == 0 : is_sigmf))
        return true;
    stbc_input_close(file);
    return false;
}

/* A recording lies beside its collection, or in a folder of its own name there. */
static stbc_status open_stream(stbc_sources* all, const char* collection, const char* name,
                               stbc_error* error)
{
    char base[PATH_MAX], path[PATH_MAX], nested[2 * PATH_MAX];
    if (!beside(base, collection, name) ||
        !stbc_join_path(path, base, strlen(base), SIGMF_META_SUFFIX))
        return stbc_cannot("read", collection, ENAMETOOLONG, error);
    snprintf(nested, sizeof nested, "%s/%s" SIGMF_META_SUFFIX, base, name);
    return stbc_sigmf_open(
        all, access(path, F_OK) != 0 && access(nested, F_OK) == 0 ? nested : path, error);
}

stbc_status stbc_sigmf_open_collection(stbc_sources* all, const char* path, stbc_error* error)
{
    stbc_input file = {0};
    stbc_sigmf_collection collection = {0};
    stbc_status status = stbc_input_open(&file, path, error);
    if (status == STBC_OK)
        status = stbc_sigmf_read(&file, all->stop, NULL, &collection, error);
    for (int i = 0; status == STBC_OK && i < collection.count; i++)
        status = open_stream(all, path, collection.names[i], error);
    if (status == STBC_OK)
        all->list[all->count - 1].collection_file = file;
    else
        stbc_input_close(&file);
    return status;
}
