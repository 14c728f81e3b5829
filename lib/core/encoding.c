/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core/encoding.h"

#include <string.h>

#include "core/error.h"
#include "core/memory.h"

size_t stbc_utf8_size(const char* start)
{
    const uint8_t* text = (const uint8_t*)start;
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

static char* put_utf8(char* out, uint32_t c)
{
    const int more = (c >= 0x80) + (c >= 0x800) + (c >= 0x10000);
    *out++ = (char)(more ? 0xff80 >> more | c >> 6 * more : c);
    for (int i = more - 1; i >= 0; i--)
        *out++ = (char)(0x80 | (c >> 6 * i & 63));
    return out;
}

static bool from_utf16(const uint8_t* bytes, size_t size, bool big, char* out)
{
    for (size_t i = 0; i + 1 < size; i += 2) {
        uint32_t c = bytes[i + !big] << 8 | bytes[i + big];
        const uint32_t low = i + 3 < size ? bytes[i + 2 + !big] << 8 | bytes[i + 2 + big] : 0;
        if (c >> 10 == 0x36 && low >> 10 == 0x37) {
            c = 0x10000 + ((c & 1023) << 10 | (low & 1023));
            i += 2;
        }
        if (c == 0)
            return false;
        if (i > 0 || c != 0xfeff)
            out = put_utf8(out, c >> 11 == 0x1b ? 0xfffd : c);
    }
    return size % 2 == 0;
}

/* The size of the character at byte i, which may be among the last. */
static size_t size_at(const uint8_t* bytes, size_t size, size_t i)
{
    char next[5] = "";
    if (bytes[i] < 0x80)
        return 1;
    memcpy(next, bytes + i, STBC_MIN(size - i, 4));
    return stbc_utf8_size(next);
}

/* Returns the length of the result, which it writes unless `out` is NULL. */
static size_t from_bytes(const uint8_t* bytes, size_t size, char* out)
{
    size_t length = 0;
    for (size_t i = size >= 3 && memcmp(bytes, "\xef\xbb\xbf", 3) == 0 ? 3 : 0; i < size;) {
        const size_t n = size_at(bytes, size, i);
        if (out && n)
            memcpy(out + length, bytes + i, n);
        else if (out)
            put_utf8(out + length, bytes[i]);
        length += n ? n : 2;
        i += n ? n : 1;
    }
    return length;
}

char* stbc_to_utf8(const uint8_t* bytes, size_t size, stbc_error* error)
{
    const unsigned start = size >= 2 ? bytes[0] << 8 | bytes[1] : 0x2020;
    const bool big = start == 0xfeff || start < 0x100;
    const bool wide = big || start == 0xfffe || (start & 0xff) == 0;
    char* text = stbc_alloc((wide ? size / 2 * 3 : from_bytes(bytes, size, NULL)) + 1, 1, error);
    if (!text)
        return NULL;
    if (!wide)
        from_bytes(bytes, size, text);
    if (wide ? from_utf16(bytes, size, big, text) : size == 0 || !memchr(bytes, 0, size))
        return text;
    stbc_free(text);
    stbc_fail(error, STBC_ERROR_FORMAT, "this is not text in UTF-8 or UTF-16");
    return NULL;
}
