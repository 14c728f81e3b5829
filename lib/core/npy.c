/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core/npy.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/error.h"
#include "core/file.h"
#include "core/memory.h"

#define MAGIC "\x93NUMPY"
#define MAGIC_SIZE 6
#define MAX_HEADER 65535
#define MAX_PREFIX (MAGIC_SIZE + 2 + 4 + MAX_HEADER) /* magic, version, length and header */
#define INVALID(...) stbc_fail(error, STBC_ERROR_FORMAT, __VA_ARGS__)

/* How the values lie in the file. */
typedef struct {
    size_t start, part_size; /* bytes before the data, and in a real or imaginary part */
    char kind;               /* as in NumPy: b, i, u, f or c */
    bool big_endian, fortran_order;
} storage;

/* What is left of the header, which is a Python dictionary and has no terminating zero. */
typedef struct {
    const char *at, *end;
} cursor;

static void skip_space(cursor* c)
{
    while (c->at < c->end && *c->at && strchr(" \t\r\n", *c->at))
        c->at++;
}

static bool take(cursor* c, const char* token)
{
    const size_t length = strlen(token);
    skip_space(c);
    if ((size_t)(c->end - c->at) < length || memcmp(c->at, token, length) != 0)
        return false;
    c->at += length;
    return true;
}

/* A quoted string of printable ASCII that fits in `size` bytes. */
static bool take_string(cursor* c, char* text, size_t size)
{
    if (!take(c, "'") && !take(c, "\""))
        return false;
    const char quote = c->at[-1];
    for (size_t n = 0; n < size && c->at < c->end; n++) {
        const unsigned char next = (unsigned char)*c->at++;
        text[n] = next == (unsigned char)quote ? '\0' : (char)next;
        if (next < ' ' || next > '~')
            return false;
        if (!text[n])
            return true;
    }
    return false;
}

static bool take_size(cursor* c, size_t* value)
{
    skip_space(c);
    const char* first = c->at;
    for (*value = 0; c->at < c->end && *c->at >= '0' && *c->at <= '9'; c->at++)
        if (__builtin_mul_overflow(*value, 10, value) ||
            __builtin_add_overflow(*value, *c->at - '0', value))
            return false;
    if (c->at == first)
        return false;
    take(c, "L"); /* as Python 2 wrote them */
    return true;
}

static stbc_status parse_type(cursor* c, stbc_npy* array, storage* stored, stbc_error* error)
{
    static const char* const types[] = {"b1", "i1", "i2", "i4", "i8", "u1", "u2",
                                        "u4", "u8", "f2", "f4", "f8", "c8", "c16"};
    static const char choices[] =
        "the choices are integers, bool, float16, float32, float64, complex64 and complex128";
    char type[32] = "";
    if (!take_string(c, type, sizeof type))
        return INVALID("'descr' is not a plain data type; %s", choices);
    for (int i = 0; i < STBC_COUNT(types); i++) {
        const size_t size = strtoul(types[i] + 1, NULL, 10);
        if ((type[0] == '<' || type[0] == '>' || (type[0] == '|' && size == 1)) &&
            strcmp(type + 1, types[i]) == 0) {
            stored->big_endian = type[0] == '>';
            stored->kind = type[1];
            array->is_complex = stored->kind == 'c';
            stored->part_size = array->is_complex ? size / 2 : size;
            return STBC_OK;
        }
    }
    return INVALID("the data type '%s' is not supported; %s", type, choices);
}

static stbc_status parse_order(cursor* c, storage* stored, stbc_error* error)
{
    stored->fortran_order = take(c, "True");
    if (stored->fortran_order || take(c, "False"))
        return STBC_OK;
    return INVALID("'fortran_order' must be True or False");
}

static stbc_status parse_shape(cursor* c, stbc_npy* array, stbc_error* error)
{
    for (bool more = take(c, "("), opened = more; opened; more = take(c, ",")) {
        if (take(c, ")"))
            return STBC_OK;
        size_t size = 0;
        if (!more || !take_size(c, &size))
            break;
        if (array->n_axes == STBC_NPY_MAX_AXES)
            return INVALID("'shape' has more than %d axes", STBC_NPY_MAX_AXES);
        array->shape[array->n_axes++] = size;
    }
    return INVALID("'shape' is not a tuple of sizes");
}

static stbc_status parse_header(cursor c, stbc_npy* array, storage* stored, stbc_error* error)
{
    enum { TYPE, ORDER, SHAPE, N_KEYS };
    static const char* const keys[N_KEYS] = {"descr", "fortran_order", "shape"};
    bool seen[N_KEYS] = {false};
    if (!take(&c, "{"))
        return INVALID("the header is not a dictionary");
    for (bool more = true; !take(&c, "}"); more = take(&c, ",")) {
        char name[32];
        if (!more || !take_string(&c, name, sizeof name) || !take(&c, ":"))
            return INVALID("the header's dictionary is malformed");
        stbc_error unknown;
        const int key = stbc_choose("header key", name, keys, N_KEYS, &unknown);
        if (key < 0)
            return INVALID("%s", unknown.message);
        if (seen[key])
            return INVALID("the header has '%s' twice", name);
        seen[key] = true;
        const stbc_status status = key == TYPE    ? parse_type(&c, array, stored, error)
                                   : key == ORDER ? parse_order(&c, stored, error)
                                                  : parse_shape(&c, array, error);
        if (status != STBC_OK)
            return status;
    }
    for (int key = 0; key < N_KEYS; key++)
        if (!seen[key])
            return INVALID("the header lacks '%s'", keys[key]);
    skip_space(&c);
    return c.at == c.end ? STBC_OK : INVALID("the header goes on after its dictionary");
}

/* Checks all but the values. Of a file of `size` bytes, it reads the first MAX_PREFIX at most. */
static stbc_status describe(const uint8_t* bytes, uint64_t size, size_t max_count, stbc_npy* array,
                            storage* stored, stbc_error* error)
{
    *array = (stbc_npy){0};
    if (size >= 4 && memcmp(bytes, "PK\3\4", 4) == 0)
        return INVALID("this is a .npz archive; save one array with numpy.save");
    if (size < MAGIC_SIZE + 2 || memcmp(bytes, MAGIC, MAGIC_SIZE) != 0)
        return INVALID("this is not a .npy file");
    const int major = bytes[MAGIC_SIZE], minor = bytes[MAGIC_SIZE + 1];
    if (major < 1 || major > 3 || minor != 0)
        return INVALID(".npy version %d.%d is not supported; 1.0, 2.0 and 3.0 are", major, minor);

    const size_t length_size = major == 1 ? 2 : 4, first = MAGIC_SIZE + 2 + length_size;
    const size_t length =
        size < first ? 0 : stbc_read_unsigned(bytes + MAGIC_SIZE + 2, length_size, false);
    if (length > MAX_HEADER)
        return INVALID("the header has %zu bytes; the limit is %d", length, MAX_HEADER);
    stored->start = first + length;
    if (size < stored->start)
        return INVALID("the file is truncated inside its header");
    const cursor header = {(const char*)bytes + first, (const char*)bytes + stored->start};
    if (parse_header(header, array, stored, error) != STBC_OK)
        return STBC_ERROR_FORMAT;

    max_count = STBC_MIN(max_count, SIZE_MAX / 2 / sizeof *array->values);
    bool overflow = false;
    array->count = 1;
    for (int axis = 0; axis < array->n_axes; axis++)
        overflow |= __builtin_mul_overflow(array->count, array->shape[axis], &array->count);
    if (overflow || array->count > max_count)
        return INVALID("the shape %s exceeds the limit of %zu values", stbc_npy_shape(array).text,
                       max_count);
    const size_t wanted = array->count * stored->part_size * (array->is_complex ? 2 : 1);
    const unsigned long long found = size - stored->start;
    if (found != wanted)
        return INVALID("the file is %s: the shape %s takes %zu bytes, and there are %llu",
                       found < wanted ? "truncated" : "too long", stbc_npy_shape(array).text,
                       wanted, found);
    return STBC_OK;
}

static double from_half(uint64_t bits)
{
    const int exponent = (int)(bits >> 10 & 31);
    const double fraction = (double)(bits & 1023);
    const double size = exponent == 31  ? (fraction > 0 ? NAN : INFINITY)
                        : exponent == 0 ? ldexp(fraction, -24)
                                        : ldexp(1024 + fraction, exponent - 25);
    return bits >> 15 ? -size : size;
}

static double read_part(const uint8_t* bytes, const storage* stored)
{
    const uint64_t bits = stbc_read_unsigned(bytes, stored->part_size, stored->big_endian);
    if (stored->kind == 'i' && bytes[stored->big_endian ? 0 : stored->part_size - 1] >> 7)
        return -(double)(-bits & UINT64_MAX >> (64 - 8 * stored->part_size));
    if (stored->kind != 'f' && stored->kind != 'c')
        return (double)bits;
    if (stored->part_size == 2)
        return from_half(bits);
    const union {
        uint64_t bits;
        double value;
    } wide = {bits};
    const union {
        uint32_t bits;
        float value;
    } narrow = {(uint32_t)bits};
    return stored->part_size == 8 ? wide.value : narrow.value;
}

size_t stbc_npy_from_fortran(const stbc_npy* array, size_t i)
{
    size_t place = 0;
    for (int axis = 0; axis < array->n_axes; axis++) {
        place = place * array->shape[axis] + i % array->shape[axis];
        i /= array->shape[axis];
    }
    return place;
}

stbc_status stbc_npy_parse(const void* bytes, size_t size, size_t max_count, stbc_npy* array,
                           stbc_error* error)
{
    storage stored = {0};
    if (describe(bytes, size, max_count, array, &stored, error) != STBC_OK)
        return STBC_ERROR_FORMAT;
    array->values = stbc_alloc(array->count, sizeof *array->values, error);
    if (!array->values)
        return STBC_ERROR_MEMORY;
    const uint8_t* next = (const uint8_t*)bytes + stored.start;
    for (size_t i = 0; i < array->count; i++) {
        double parts[2] = {0, 0};
        for (int part = 0; part <= (int)array->is_complex; part++, next += stored.part_size)
            parts[part] = read_part(next, &stored);
        memcpy(array->values + (stored.fortran_order ? stbc_npy_from_fortran(array, i) : i), parts,
               sizeof parts);
    }
    return STBC_OK;
}

/* The header is judged first, so that a large file of another kind is never read whole. */
static stbc_status read_file(int file, uint64_t size, size_t max_count, stbc_npy* array,
                             stbc_error* error)
{
    uint8_t* bytes = stbc_file_read_start(file, STBC_MIN(size, MAX_PREFIX), error);
    if (!bytes)
        return error->status;
    storage stored = {0};
    stbc_status status = describe(bytes, size, max_count, array, &stored, error);
    stbc_free(bytes);
    if (status != STBC_OK)
        return status;

    bytes = stbc_file_read_start(file, size, error);
    status = bytes ? stbc_npy_parse(bytes, size, max_count, array, error) : error->status;
    stbc_free(bytes);
    return status;
}

stbc_status stbc_npy_load(const char* path, size_t max_count, stbc_npy* array, stbc_error* error)
{
    stbc_error cause = {0};
    *array = (stbc_npy){0};
    uint64_t size = 0;
    const int file = stbc_file_open(path, &size, &cause);
    const stbc_status status =
        file < 0 ? cause.status : read_file(file, size, max_count, array, &cause);
    if (file >= 0)
        close(file);
    return status == STBC_OK ? status : stbc_fail(error, status, "%.200s: %s", path, cause.message);
}

stbc_npy_shape_text stbc_npy_shape(const stbc_npy* array)
{
    stbc_npy_shape_text shape = {"("};
    size_t used = 1;
    for (int axis = 0; axis < array->n_axes; axis++)
        used += snprintf(shape.text + used, sizeof shape.text - used, "%s%zu", axis ? ", " : "",
                         array->shape[axis]);
    shape.text[used] = ')';
    return shape;
}

void stbc_npy_write_header(const stbc_npy* array, size_t value_size, FILE* stream)
{
    /* Version 1.0. The header is padded so that the values start at a multiple of 64 bytes. */
    enum { PREFIX = MAGIC_SIZE + 4 };
    char header[128 + sizeof(stbc_npy_shape_text)];
    const int used = snprintf(
        header, sizeof header, "{'descr': '%cc%zu', 'fortran_order': False, 'shape': %s, }",
        __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? '>' : '<', value_size, stbc_npy_shape(array).text);
    const int length = (PREFIX + used + 64) / 64 * 64 - PREFIX;
    fprintf(stream, MAGIC "%c%c%c%c%-*s\n", 1, 0, length & 255, length >> 8, length - 1, header);
}

void stbc_npy_write(const stbc_npy* array, FILE* stream)
{
    stbc_npy_write_header(array, sizeof *array->values, stream);
    fwrite(array->values, sizeof *array->values, array->count, stream);
}
