/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A SigMF recording as a source: the metadata, and the data file that goes with it. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/error.h"
#include "core/file.h"
#include "recording/source.h"

#define MAX_META_MIB 64

static stbc_status read_meta(stbc_source* source, stbc_input_stop stop, stbc_error* error)
{
    const stbc_path_text name = stbc_short_path(source->meta_file.name);
    char* text = NULL;
    size_t size = 0;
    stbc_status status = STBC_OK;
    for (size_t room = 4096; status == STBC_OK; room *= 2) {
        char* larger = realloc(text, room);
        if (!larger) {
            status = stbc_fail(error, STBC_ERROR_MEMORY, "out of memory");
            break;
        }
        text = larger;
        size_t n = 0;
        status = stbc_input_read(&source->meta_file, stop, text + size, room - size, &n, error);
        size += n;
        if (size < room)
            break;
        if (room >= (size_t)MAX_META_MIB << 20)
            status = stbc_fail(error, STBC_ERROR_FORMAT, "%s: the metadata must be under %d MiB",
                               name.text, MAX_META_MIB);
    }
    stbc_error cause;
    if (status == STBC_OK && !stbc_sigmf_meta_parse(text, size, &source->meta, &cause))
        status = stbc_fail(error, cause.status, "%s: %s", name.text, cause.message);
    free(text);
    return status;
}

/* The first `length` characters of `start`, and then `end`. */
static bool join(char path[PATH_MAX], const char* start, size_t length, const char* end)
{
    return snprintf(path, PATH_MAX, "%.*s%s", (int)length, start, end) < PATH_MAX;
}

static stbc_status skip_header_and_trailer(stbc_source* source, stbc_error* error)
{
    const uint64_t header = source->meta.header_bytes, other = header + source->meta.trailing_bytes;
    const uint64_t size = (uint64_t)source->file.status.st_size;
    if (other == 0)
        return STBC_OK;
    if (other > size || fseeko(source->file.stream, (off_t)header, SEEK_SET) != 0)
        return stbc_fail(error, STBC_ERROR_FORMAT,
                         "core:header_bytes and core:trailing_bytes need a regular file of at "
                         "least %" PRIu64 " bytes, which %s is not",
                         other, stbc_short_path(source->file.name).text);
    source->limit = size - other;
    return STBC_OK;
}

stbc_status stbc_source_open_sigmf(stbc_source* source, const char* path, stbc_input_stop stop,
                                   stbc_error* error)
{
    const size_t base = stbc_sigmf_base_length(path);
    char name[PATH_MAX];
    if (!join(name, path, base, SIGMF_META_SUFFIX))
        return stbc_cannot("read", path, ENAMETOOLONG, error);
    if (access(name, F_OK) != 0 && (access(path, F_OK) == 0 || strcmp(path, "-") == 0))
        return stbc_fail(error, STBC_ERROR_ARGUMENT, "there is no %s", stbc_short_path(name).text);
    stbc_status status = stbc_input_open(&source->meta_file, name, error);
    if (status == STBC_OK)
        status = read_meta(source, stop, error);
    if (status != STBC_OK)
        return status;

    const char *slash = strrchr(path, '/'), *dataset = source->meta.dataset;
    if (!(*dataset ? join(name, slash ? path : "./", slash ? slash + 1 - path : 2, dataset)
                   : join(name, path, base, SIGMF_DATA_SUFFIX)))
        return stbc_cannot("read", path, ENAMETOOLONG, error);
    status = stbc_input_open(&source->file, name, error);
    return status == STBC_OK ? skip_header_and_trailer(source, error) : status;
}
