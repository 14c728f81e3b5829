/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Lists within lists, as NumPy prints them, as Python and JSON spell them, and in the braces of
 * Mathematica. The outermost list may be left out, and so may a matrix's if it has its own line. */
#include <stdlib.h>
#include <string.h>

#include "code/file/text.h"
#include "core/error.h"
#include "core/memory.h"

#define SPACE " \t\n"
#define N_AXES 3

typedef struct {
    const char *text, *at;
    stbc_error* error;
    size_t lengths[N_AXES + 1]; /* of the lists of each height, where a row's is 1; or 0 */
    size_t count;
    stbc_cf64 values[STBC_MAX_VALUES];
} reader;

/* Returns 0, which is the height of no list. */
static int refuse(const reader* r, const char* cause)
{
    int line = 1;
    for (const char* c = r->text; c < r->at; c++)
        line += *c == '\n';
    const int shown = (int)STBC_MIN(strcspn(r->at, "\n"), 24);
    if (shown)
        stbc_fail(r->error, STBC_ERROR_FORMAT, "line %d, at '%.*s': %s", line, shown, r->at, cause);
    else
        stbc_fail(r->error, STBC_ERROR_FORMAT, "line %d: %s", line, cause);
    return 0;
}

/* Turns comments into spaces, and joins the lines that Mathematica has split with a backslash. */
static void strip(const char* text, char* out)
{
    int joined = 0;
    for (char comment = 0; *text; text++) {
        if (!comment && text[0] == '\\' && text[1] == '\n') {
            joined++;
            text++;
            continue;
        }
        if (!comment && (*text == '#' || *text == '%' || strncmp(text, "(*", 2) == 0))
            comment = *text;
        else if (comment != '(' && *text == '\n')
            comment = 0;
        *out++ = (char)(comment && *text != '\n' ? ' ' : *text);
        for (; *text == '\n' && joined; joined--) /* so that later lines keep their numbers */
            *out++ = '\n';
        if (comment == '(' && *text == ')' && text[-1] == '*')
            comment = 0;
    }
}

/* The length of "array(" or "np.array(" and the like, if a list follows; or 0. */
static size_t call_length(const char* at)
{
    size_t length = strncmp(at, "np.", 3) == 0 ? 3 : strncmp(at, "numpy.", 6) == 0 ? 6 : 0;
    static const char* const calls[] = {"array(", "matrix(", "tensor("};
    for (int i = 0; i < STBC_COUNT(calls); i++)
        if (strncmp(at + length, calls[i], strlen(calls[i])) == 0)
            return length + strlen(calls[i]);
    return 0;
}

static bool starts_list(const char* at) { return *at == '[' || *at == '{' || call_length(at); }

/* NumPy pads a real part, which always has a point, with spaces up to the imaginary part's sign. */
static const char* printed_entry(const char** at, stbc_cf64* value)
{
    double parts[2] = {0, 0};
    char *end = NULL, *second_end = NULL;
    if (strspn(*at, STBC_DIGITS ".+-") == 0)
        return "this is not a number";
    parts[0] = strtod(*at, &end);
    const char* sign = end + strspn(end, " ");
    const bool may_join = sign == end || memchr(*at, '.', end - *at);
    if (end != *at && may_join && (*sign == '+' || *sign == '-')) {
        parts[1] = strtod(sign, &second_end);
        if (second_end != sign && *second_end == 'j')
            end = second_end + 1;
        else
            parts[1] = 0;
    }
    if (end == *at || !strchr(SPACE "]", *end))
        return "this is not a number as NumPy prints it; put commas between other entries";
    memcpy(value, parts, sizeof parts);
    *at = end;
    return NULL;
}

static int read_entry(reader* r, bool printed)
{
    if (r->count == STBC_MAX_VALUES)
        return refuse(r, "there are more than 2048 entries, the limit");
    stbc_cf64* value = &r->values[r->count++];
    if (printed) {
        const char* cause = printed_entry(&r->at, value);
        return cause ? refuse(r, cause) : 1;
    }
    const char* cause = stbc_text_expression(&r->at, false, value);
    if (!cause)
        return 1;
    char sentence[100];
    snprintf(sentence, sizeof sentence, "this %s", cause);
    return refuse(r, sentence);
}

/* Notes that a list of `height` has `length` members. */
static int close_list(reader* r, int height, size_t length)
{
    if (height > N_AXES)
        return refuse(r, "the lists are too deep; the shape must be [2 kappa, n_tx, T]");
    if (r->lengths[height] && r->lengths[height] != length)
        return refuse(r, "the list that ends here differs in length from the first of its kind");
    r->lengths[height] = length;
    return height;
}

static int read_list(reader* r, int depth);

/* What follows the list is passed over, as in "array([...], dtype=complex64)". */
static int read_call(reader* r, int depth)
{
    r->at += call_length(r->at);
    r->at += strspn(r->at, SPACE);
    const int height = *r->at == '[' ? read_list(r, depth) : refuse(r, "a list must follow");
    if (!height)
        return 0;
    r->at += strspn(r->at, SPACE ",");
    if (strncmp(r->at, "dtype", 5) == 0)
        r->at += strspn(r->at, SPACE STBC_LETTERS STBC_DIGITS "=.'\"<>");
    if (*r->at != ')')
        return refuse(r, "a ) must follow the list");
    r->at++;
    return height;
}

/* Returns its height, or 0. */
static int read_list(reader* r, int depth)
{
    if (call_length(r->at))
        return read_call(r, depth);
    if (depth > N_AXES)
        return close_list(r, depth, 0);
    const char closer = *r->at++ == '[' ? ']' : '}';
    const bool printed = closer == ']' && r->at[strcspn(r->at, ",/*(]")] == ']';
    int height = 0;
    size_t length = 0;
    for (r->at += strspn(r->at, SPACE); *r->at != closer; length++) {
        if (!*r->at)
            return refuse(r, "the file ends inside a list");
        if (strncmp(r->at, "...", 3) == 0 || strncmp(r->at, "<<", 2) == 0)
            return refuse(r, "entries were left out in printing; use numpy.save or B.tolist()");
        const bool nested = starts_list(r->at);
        const int below = nested ? read_list(r, depth + 1) : read_entry(r, printed);
        if (!below)
            return 0;
        if (height && height != below + nested)
            return refuse(r, "the members of this list differ in depth");
        height = below + nested;
        r->at += strspn(r->at, SPACE);
        if (*r->at == ',')
            r->at += 1 + strspn(r->at + 1, SPACE);
        else if (!nested && !printed && *r->at && *r->at != closer)
            return refuse(r, "a comma is missing");
    }
    if (length == 0)
        return refuse(r, "this list is empty");
    height = close_list(r, height, length);
    r->at++;
    return height;
}

/* Passes over what may stand between the outermost lists, with labels such as "B1 =". */
static void skip_between(reader* r)
{
    r->at += strspn(r->at, SPACE ",;\"");
    const size_t name = strspn(r->at, STBC_LETTERS STBC_DIGITS), gap = strspn(r->at + name, " ");
    if (name && r->at[name + gap] == '=')
        r->at += name + gap + 1 + strspn(r->at + name + gap + 1, SPACE);
}

/* An outermost list, or the rows of a matrix that share a line. */
static int read_item(reader* r)
{
    for (size_t rows = 1;; rows++) {
        if (!starts_list(r->at))
            return refuse(r, "this is not a list of matrices, or of their rows");
        const int height = read_list(r, 1);
        if (height != 1)
            return height && rows > 1 ? refuse(r, "the lists differ in depth") : height;
        r->at += strspn(r->at, " \t,;\"");
        if (!*r->at || *r->at == '\n')
            return rows > 1
                       ? close_list(r, 2, rows)
                       : refuse(r, "a row stands alone; put each matrix in a list of its rows");
    }
}

static stbc_code* read_all(reader* r, int qam)
{
    stbc_npy array = {.n_axes = N_AXES, .values = r->values};
    int n_items = 0, height = 0;
    for (skip_between(r); *r->at; skip_between(r), n_items++) {
        const int next = read_item(r);
        if (!next)
            return NULL;
        if (n_items > 0 && (next != 2 || height != 2)) {
            refuse(r, "the file holds more than one list of matrices");
            return NULL;
        }
        height = next;
    }
    if (height != N_AXES && n_items < 2) {
        refuse(r, "there is only one matrix; the shape must be [2 kappa, n_tx, T]");
        return NULL;
    }
    array.count = r->count;
    array.shape[0] = height == N_AXES ? r->lengths[3] : (size_t)n_items;
    array.shape[1] = r->lengths[2];
    array.shape[2] = r->lengths[1];
    return stbc_code_from_array(&array, false, qam, r->error);
}

/* MATLAB's braces hold an index, or matrices in single brackets. */
bool stbc_text_has_lists(const char* text)
{
    for (const char* at = text; *at; at++) {
        if (*at == '#' || *at == '%')
            at += strcspn(at, "\n") - 1;
        if (*at != '[' && *at != '{')
            continue;
        const char* next = at + 1 + strspn(at + 1, SPACE);
        const bool is_index = at > text && strchr(STBC_LETTERS STBC_DIGITS, at[-1]);
        if (*at == '[' ? *next == '[' || call_length(next) : !is_index && *next != '[')
            return true;
    }
    return false;
}

stbc_code* stbc_text_read_lists(const char* text, int qam, stbc_error* error)
{
    char* stripped = stbc_alloc(strlen(text) + 1, 1, error);
    reader* r = stripped ? stbc_alloc(1, sizeof *r, error) : NULL;
    stbc_code* code = NULL;
    if (r) {
        strip(text, stripped);
        r->text = r->at = stripped;
        r->error = error;
        code = read_all(r, qam);
    }
    stbc_free(r);
    stbc_free(stripped);
    return code;
}
