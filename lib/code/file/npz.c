/* SPDX-License-Identifier: GPL-3.0-or-later */
/* NumPy's .npz: a zip archive of .npy files. */
#include <string.h>

#include "code/file/variables.h"
#include "core/archive.h"
#include "core/error.h"
#include "core/file.h"
#include "core/memory.h"

/* More than the longest header and the most values take, so what is cut off here is refused. */
#define MAX_MEMBER (1 << 17)

static void parse(const uint8_t* bytes, size_t size, stbc_variable* v)
{
    stbc_npy array;
    stbc_error cause;
    if (stbc_npy_parse(bytes, size, STBC_MAX_VALUES, &array, &cause) != STBC_OK) {
        stbc_variable_refuse(v, cause.message);
        return;
    }
    if (stbc_variable_resize(v, array.n_axes, array.shape))
        memcpy(v->values, array.values, array.count * sizeof *array.values);
    stbc_free(array.values);
}

static bool read_member(stbc_archive* archive, const char* path, uint8_t* buffer,
                        stbc_variables* all, stbc_error* error)
{
    if (strcmp(path, "[Content_Types].xml") == 0 || strcmp(path, "mimetype") == 0) {
        stbc_fail(error, STBC_ERROR_FORMAT, "this is a spreadsheet or a document; save it as CSV");
        return false;
    }
    if (!stbc_has_suffix(path, ".npy"))
        return true;
    char name[sizeof all->list[0]->name];
    snprintf(name, sizeof name, "%.*s", (int)(strlen(path) - strlen(".npy")), path);
    stbc_variable* v = stbc_variables_add(all, name, error);
    const ssize_t size = v ? stbc_archive_read(archive, buffer, MAX_MEMBER, error) : -1;
    if (size >= 0)
        parse(buffer, size, v);
    return size >= 0;
}

/* Passing over the rest of a member may mean inflating it, unless the zip has its directory. */
static bool has_directory(const uint8_t* bytes, size_t size)
{
    for (size_t i = size; i >= 22 && size - i < 16000; i--)
        if (memcmp(bytes + i - 22, "PK\5\6", 4) == 0)
            return true;
    return false;
}

bool stbc_npz_read(const void* bytes, size_t size, stbc_variables* all, stbc_error* error)
{
    if (!has_directory(bytes, size)) {
        stbc_fail(error, STBC_ERROR_FORMAT, "the file is truncated: its zip directory is missing");
        return false;
    }
    stbc_archive* archive = stbc_archive_open(NULL, bytes, size, error);
    uint8_t* buffer = archive ? stbc_alloc(MAX_MEMBER, 1, error) : NULL;
    stbc_archive_member member = {.name = ""};
    bool ok = buffer != NULL;
    while (ok && member.name)
        ok = stbc_archive_next(archive, &member, error) &&
             (!member.name || read_member(archive, member.name, buffer, all, error));
    stbc_free(buffer);
    stbc_archive_close(archive);
    return ok;
}
