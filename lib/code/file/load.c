/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Code files: their two forms, their limits and their names. */
#include "core/file.h"

#include <locale.h>
#include <string.h>
#include <unistd.h>

#include "code/catalog.h"
#include "code/file/text.h"
#include "core/error.h"
#include "core/memory.h"
#include "core/npy.h"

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

/* An array in MATLAB's order, such as (2, 2, 8), would pass for a code of very low rate. */
static bool shape_is_clear(const stbc_npy* array, stbc_error* error)
{
    if (array->n_axes == 3 && (array->shape[2] % 2 || array->shape[2] <= array->shape[0]))
        return true;
    stbc_fail(error, STBC_ERROR_FORMAT, "the shape must be [2 kappa, n_tx, T], %s %s%s",
              array->n_axes == 3 ? "but" : "not", stbc_npy_shape(array).text,
              array->n_axes == 3
                  ? " looks like [n_tx, T, 2 kappa]; use numpy.moveaxis(B, 2, 0), or "
                    "the text form for a code of under half a symbol per slot"
                  : "");
    return false;
}

static stbc_code* read_npy(const void* bytes, size_t size, int qam, stbc_error* error)
{
    stbc_npy array;
    if (stbc_npy_parse(bytes, size, STBC_MAX_COORDINATES * STBC_MAX_ENTRIES, &array, error) !=
        STBC_OK)
        return NULL;
    stbc_code* code = NULL;
    if (array.count == 0)
        stbc_fail(error, STBC_ERROR_FORMAT, "the array is empty");
    else if (shape_is_clear(&array, error))
        code = stbc_code_from_matrices(array.values, (int)array.shape[0], (int)array.shape[1],
                                       (int)array.shape[2], qam, error);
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

stbc_code* stbc_code_parse(const void* bytes, size_t size, int qam, stbc_error* error)
{
    if (!size_is_allowed(size, error))
        return NULL;
    if (starts_with(bytes, size, "\x93NUMPY"))
        return read_npy(bytes, size, qam, error);
    if (starts_with(bytes, size, "MATLAB ") || starts_with(bytes, size, "PK\3\4")) {
        stbc_fail(error, STBC_ERROR_FORMAT,
                  ".mat, .npz and .xlsx files are not read; save one array with numpy.save, or "
                  "export text");
        return NULL;
    }
    const locale_t previous = use_c_locale(error);
    if (!previous)
        return NULL;
    stbc_code* code = stbc_text_read(bytes, size, qam, error);
    restore_locale(previous);
    return code;
}

/* The bytes of the UTF-8 character at `text`, or 0 if it is malformed. */
static size_t character_size(const uint8_t* text)
{
    const unsigned c = text[0];
    const size_t size = c < 0x80   ? 1
                        : c < 0xc2 ? 0
                        : c < 0xe0 ? 2
                        : c < 0xf0 ? 3
                        : c < 0xf5 ? 4
                                   : 0;
    for (size_t i = 1; i < size; i++)
        if (text[i] >> 6 != 2)
            return 0;
    const unsigned pair = size > 2 ? c << 8 | text[1] : 0; /* overlong, surrogate or too high? */
    return pair >> 5 == 0xe080 >> 5 || pair >> 5 == 0xeda0 >> 5 || pair >> 4 == 0xf08 ||
                   pair >= 0xf490
               ? 0
               : size;
}

/* The file's name, made fit for CSV and JSON, and never that of a built-in code. */
static void name_after(stbc_code* code, const char* path)
{
    const char *slash = strrchr(path, '/'), *from = slash ? slash + 1 : path;
    char name[sizeof code->name] = "";
    size_t used = 0;
    if (stbc_catalog_find(from, NULL) >= 0)
        used = snprintf(name, sizeof name, "./");
    while (*from && used + 4 < sizeof name) {
        const size_t size = character_size((const uint8_t*)from);
        const bool fit = size && (uint8_t)*from >= ' ' && !strchr(",\"#", *from);
        const size_t step = fit ? size : 1;
        memcpy(name + used, fit ? from : "_", step);
        used += step;
        from += step;
    }
    stbc_code_set_name(code, name);
}

stbc_code* stbc_code_load(const char* path, int qam, stbc_error* error)
{
    stbc_error cause = {0};
    uint64_t size = 0;
    const int file = stbc_file_open(path, &size, &cause);
    uint8_t* bytes = file >= 0 && size_is_allowed(size, &cause)
                         ? stbc_file_read_start(file, size, &cause)
                         : NULL;
    if (file >= 0)
        close(file);
    stbc_code* code = bytes ? stbc_code_parse(bytes, size, qam, &cause) : NULL;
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
    if (index >= 0)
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
        if (!shape_is_clear(&array, error))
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
