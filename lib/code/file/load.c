/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Code files: their forms, their limits and their names. */
#include "core/file.h"

#include <limits.h>
#include <locale.h>
#include <string.h>
#include <unistd.h>

#include "code/catalog.h"
#include "code/file/text.h"
#include "core/archive.h"
#include "core/encoding.h"
#include "core/error.h"
#include "core/memory.h"

/* A program such as a Qt flowgraph may have set a locale with a decimal comma. Returns the thread's
 * locale, for restore_locale(), or 0. */
static locale_t use_c_locale(stbc_error* error)
{
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        stbc_fail(error, STBC_ERROR_MEMORY, "out of memory");
    return plain ? uselocale(plain) : plain;
}

static void restore_locale(locale_t previous) { freelocale(uselocale(previous)); }

static stbc_code* read_npy(const void* bytes, size_t size, int qam, stbc_error* error)
{
    stbc_npy array;
    if (stbc_npy_parse(bytes, size, STBC_MAX_VALUES, &array, error) != STBC_OK)
        return NULL;
    stbc_code* code = stbc_code_from_array(&array, false, qam, error);
    stbc_free(array.values);
    return code;
}

static bool size_is_allowed(uint64_t size, stbc_error* error)
{
    if (size > STBC_MAX_CODE_FILE_SIZE)
        stbc_fail(error, STBC_ERROR_FORMAT,
                  "the file has %llu bytes; the limit for a code file is %d",
                  (unsigned long long)size, STBC_MAX_CODE_FILE_SIZE);
    return size <= STBC_MAX_CODE_FILE_SIZE;
}

static bool starts_with(const void* bytes, size_t size, const char* magic)
{
    return size >= strlen(magic) && memcmp(bytes, magic, strlen(magic)) == 0;
}

/* `path` is where the bytes came from, and `wanted` names a variable; either may be NULL. */
static stbc_code* parse(const uint8_t* bytes, size_t size, const char* path, const char* wanted,
                        int qam, stbc_error* error)
{
    const bool is_zip = starts_with(bytes, size, "PK\3\4");
    if (is_zip || starts_with(bytes, size, "MATLAB ")) {
        stbc_variables all = {0};
        const bool ok = is_zip ? stbc_npz_read(bytes, size, &all, error)
                               : stbc_mat_read(path, bytes, size, &all, error);
        stbc_code* code = ok ? stbc_variables_choose(&all, wanted, qam, error) : NULL;
        stbc_variables_release(&all);
        return code;
    }
    if (starts_with(bytes, size, "\x93NUMPY") && !wanted)
        return read_npy(bytes, size, qam, error);
    const char* refusal =
        starts_with(bytes, size, "\x93NUMPY") ? "this file has no variables to choose from"
        : starts_with(bytes, size, "Octave-1-") || starts_with(bytes, size, "\x89HDF")
            ? "Octave's binary format and plain HDF5 are not read; use save -v7 or save -text"
        : starts_with(bytes, size, "\xd0\xcf\x11\xe0")
            ? "this is a spreadsheet or a document; save it as CSV"
        : stbc_looks_like_archive(bytes, size) ? "this file is packed; unpack it first"
                                               : NULL;
    if (refusal) {
        stbc_fail(error, STBC_ERROR_FORMAT, "%s", refusal);
        return NULL;
    }
    const locale_t previous = use_c_locale(error);
    if (!previous)
        return NULL;
    stbc_code* code = stbc_text_read(bytes, size, wanted, qam, error);
    restore_locale(previous);
    return code;
}

stbc_code* stbc_code_parse(const void* bytes, size_t size, int qam, stbc_error* error)
{
    return size_is_allowed(size, error) ? parse(bytes, size, NULL, NULL, qam, error) : NULL;
}

/* The file's name, made fit for CSV and JSON, and never that of a built-in code. */
static void name_after(stbc_code* code, const char* path)
{
    const char *slash = strrchr(path, '/'), *from = slash ? slash + 1 : path;
    char name[sizeof code->name] = "";
    size_t used = 0;
    if (stbc_catalog_has(from))
        used = snprintf(name, sizeof name, "./");
    while (*from && used + 4 < sizeof name) {
        const size_t size = stbc_utf8_size(from);
        const bool fit = size && (uint8_t)*from >= ' ' && !strchr(",\"#", *from);
        const size_t step = fit ? size : 1;
        memcpy(name + used, fit ? from : "_", step);
        used += step;
        from += step;
    }
    stbc_code_set_name(code, name);
}

/* If the path is no file, but FILE:NAME is meant, gives NAME and puts FILE in `file`. */
static const char* split_variable(const char* path, char file[PATH_MAX])
{
    const char* colon = strrchr(path, ':');
    if (!colon || access(path, F_OK) == 0)
        return NULL;
    return stbc_join_path(file, path, colon - path, "") && stbc_is_file(file) ? colon + 1 : NULL;
}

stbc_code* stbc_code_load(const char* path, int qam, stbc_error* error)
{
    char stem[PATH_MAX];
    const char* wanted = split_variable(path, stem);
    const char* source = wanted ? stem : path;
    stbc_error cause = {0};
    uint64_t size = 0;
    const int file = stbc_file_open(source, &size, &cause);
    uint8_t* bytes = file >= 0 && size_is_allowed(size, &cause)
                         ? stbc_file_read_start(file, size, &cause)
                         : NULL;
    if (file >= 0)
        close(file);
    stbc_code* code = bytes ? parse(bytes, size, source, wanted, qam, &cause) : NULL;
    stbc_free(bytes);
    if (code)
        name_after(code, path);
    else
        stbc_fail(error, cause.status, "%.200s: %s", path, cause.message);
    return code;
}

stbc_code* stbc_code_create(const char* name, int qam, stbc_error* error)
{
    stbc_error unknown;
    const int index = stbc_catalog_find(name, &unknown);
    if (index >= 0 && (stbc_catalog_has(name) || !stbc_is_file(name)))
        return stbc_catalog_build(index, qam, error);
    if (name && (strpbrk(name, "./") || access(name, F_OK) == 0))
        return stbc_code_load(name, qam, error);
    stbc_fail(error, unknown.status, "%s, or the path of a code file", unknown.message);
    return NULL;
}

stbc_status stbc_code_write(const stbc_code* code, bool as_npy, const char* comment, FILE* stream,
                            stbc_error* error)
{
    if (as_npy) {
        const stbc_npy array = {.n_axes = 3,
                                .shape = {2 * code->n_symbols, code->n_tx, code->n_slots},
                                .count = 2 * code->n_symbols * code->n_tx * code->n_slots,
                                .values = (stbc_cf64*)code->matrices};
        if (!stbc_array_has_clear_shape(&array, false, error))
            return STBC_ERROR_FORMAT;
        stbc_npy_write(&array, stream);
    } else {
        const locale_t previous = use_c_locale(error);
        if (!previous)
            return STBC_ERROR_MEMORY;
        stbc_text_write(code, comment, stream);
        restore_locale(previous);
    }
    return fflush(stream) == 0 && !ferror(stream) ? STBC_OK : stbc_system_error(error);
}
