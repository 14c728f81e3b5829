/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/file/mat_screen.h"

#ifdef STBC_HAVE_MATIO

#include <stdlib.h>
#include <zlib.h>

#include "core/error.h"
#include "core/memory.h"

enum { TYPE_INT32 = 5, TYPE_UINT32 = 6, TYPE_MATRIX = 14, TYPE_COMPRESSED = 15 };
enum { CLASS_STRUCT = 2, CLASS_OBJECT, CLASS_DOUBLE = 6, CLASS_UINT64 = 15, CLASS_OPAQUE = 17 };

typedef struct {
    bool big_endian;
    int n_arrays;
    size_t unpacked;
    const char* flaw;
} screen;

/* A data element, or what is left of a run of them. */
typedef struct {
    uint32_t type;
    const uint8_t* bytes;
    size_t size;
} element;

static uint32_t word(const screen* s, const uint8_t* bytes)
{
    return (uint32_t)stbc_read_unsigned(bytes, 4, s->big_endian);
}

static bool take(const screen* s, element* rest, element* next)
{
    if (rest->size < 8)
        return false;
    const uint32_t tag = word(s, rest->bytes);
    const bool small = tag >> 16;
    *next = small ? (element){tag & 0xffff, rest->bytes + 4, tag >> 16}
                  : (element){tag, rest->bytes + 8, word(s, rest->bytes + 4)};
    if (next->size > (small ? 4 : rest->size - 8))
        return false;
    const size_t padded = tag == TYPE_COMPRESSED ? next->size : (next->size + 7) / 8 * 8;
    const size_t step = STBC_MIN(small ? 8 : 8 + padded, rest->size);
    rest->bytes += step;
    rest->size -= step;
    return true;
}

static bool holds_numbers(const screen* s, element* rest, double count)
{
    static const uint8_t sizes[] = {0, 1, 1, 2, 2, 4, 4, 4, 0, 8, 0, 0, 8, 8};
    element part;
    return take(s, rest, &part) && part.type < sizeof sizes && sizes[part.type] &&
           count * sizes[part.type] == (double)part.size;
}

/* Multiplies *count by the number of fields. An object has the name of its class before them. */
static bool count_fields(const screen* s, element* rest, uint32_t kind, double* count)
{
    element length, names;
    if ((kind == CLASS_OBJECT && !take(s, rest, &names)) || !take(s, rest, &length) ||
        length.size != 4 || !take(s, rest, &names) || *count > STBC_MAT_MAX_ARRAYS)
        return false;
    const size_t n_fields = names.size / STBC_MAX(word(s, length.bytes), 1);
    *count *= (double)n_fields;
    return true;
}

static bool check_array(screen* s, element rest, int depth)
{
    if (depth > STBC_MAT_MAX_DEPTH || ++s->n_arrays > STBC_MAT_MAX_ARRAYS) {
        s->flaw = STBC_MAT_IS_TOO_NESTED;
        return false;
    }
    if (rest.size == 0)
        return true;
    element flags, shape, part;
    if (!take(s, &rest, &flags) || flags.type != TYPE_UINT32 || flags.size != 8)
        return false;
    const uint32_t kind = word(s, flags.bytes) & 0xff;
    const bool is_complex = word(s, flags.bytes) & 0x800;
    double count = 1;
    if (kind != CLASS_OPAQUE) {
        if (!take(s, &rest, &shape) || shape.type != TYPE_INT32 || shape.size < 8 ||
            shape.size % 4 || !take(s, &rest, &part)) /* the last is its name */
            return false;
        for (size_t i = 0; i < shape.size; i += 4)
            count *= word(s, shape.bytes + i);
    }
    if (kind >= CLASS_DOUBLE && kind <= CLASS_UINT64)
        return holds_numbers(s, &rest, count) && (!is_complex || holds_numbers(s, &rest, count));

    if ((kind == CLASS_STRUCT || kind == CLASS_OBJECT) && !count_fields(s, &rest, kind, &count))
        return false;
    double n_members = 0;
    while (rest.size > 0) {
        if (!take(s, &rest, &part) || part.type == TYPE_COMPRESSED ||
            (part.type == TYPE_MATRIX && !check_array(s, part, depth + 1)))
            return false;
        n_members += part.type == TYPE_MATRIX;
    }
    return kind > CLASS_OBJECT || n_members == count;
}

static bool check_compressed(screen* s, element packed, uint8_t* buffer)
{
    const size_t room = STBC_MAT_MAX_UNPACKED - s->unpacked;
    uLongf size = room;
    const int result = uncompress(buffer, &size, packed.bytes, packed.size);
    if (result != Z_OK && size == room)
        s->flaw = "unpacks to more than 16 MiB, the limit; save the code alone";
    s->unpacked += size;
    element rest = {0, buffer, size}, array;
    return result == Z_OK && take(s, &rest, &array) && array.type == TYPE_MATRIX &&
           check_array(s, array, 0);
}

bool stbc_mat_screen(const uint8_t* bytes, size_t size, stbc_error* error)
{
    screen s = {.flaw = STBC_MAT_IS_DAMAGED};
    uint8_t* buffer = malloc(STBC_MAT_MAX_UNPACKED); /* of which little is touched, as a rule */
    if (!buffer) {
        stbc_fail(error, STBC_ERROR_MEMORY, "out of memory");
        return false;
    }
    bool ok = size >= STBC_MAT_HEADER_SIZE;
    element rest = {0}, next;
    if (ok) {
        s.big_endian = bytes[STBC_MAT_HEADER_SIZE - 2] == 'M';
        rest = (element){0, bytes + STBC_MAT_HEADER_SIZE, size - STBC_MAT_HEADER_SIZE};
    }
    while (ok && rest.size > 0)
        ok = take(&s, &rest, &next) &&
             (next.type == TYPE_COMPRESSED ? check_compressed(&s, next, buffer)
                                           : next.type == TYPE_MATRIX && check_array(&s, next, 0));
    free(buffer);
    if (!ok)
        stbc_fail(error, STBC_ERROR_FORMAT, "the .mat file %s", s.flaw);
    return ok;
}

#endif
