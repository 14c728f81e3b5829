/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads the text form: entries make rows, and rows make tables. Each table is a matrix, unless
 * there is only one, which the stated sizes then cut into matrices. */
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "code/file/text.h"
#include "core/error.h"
#include "core/memory.h"

#define SPACE " \t"
#define DIGITS "0123456789"
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_"
#define MAX_VALUES (STBC_MAX_COORDINATES * STBC_MAX_ENTRIES)

enum { N_SYMBOLS, N_TX, N_SLOTS, N_SIZES };
static const char* const size_names[N_SIZES] = {"n_symbols", "n_tx", "n_slots"};
static const int size_limits[N_SIZES] = {STBC_MAX_SYMBOLS, STBC_MAX_TX, STBC_MAX_SLOTS};

typedef struct {
    int line, rows, columns;
} table;

typedef struct {
    stbc_error* error;
    int line;
    int stated[N_SIZES]; /* or 0 */

    int row_length;
    char separator;   /* of this row's entries, or 0 before the second */
    int bracket_line; /* of the open [, or 0 */
    double factor;    /* that MATLAB printed above this table */

    table first, current;
    int n_tables, n_values;
    stbc_cf64 values[MAX_VALUES], matrices[MAX_VALUES];
} reader;

__attribute__((format(printf, 3, 4))) static bool refuse(reader* r, int line, const char* format,
                                                         ...)
{
    char cause[400];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    stbc_fail(r->error, STBC_ERROR_FORMAT, "line %d: %s", line, cause);
    return false;
}

static const char* skip_space(const char* at) { return at + strspn(at, SPACE); }

static bool end_row(reader* r)
{
    const int length = r->row_length;
    r->row_length = 0;
    r->separator = 0;
    if (length == 0)
        return true;
    if (r->current.rows == 0)
        r->current = (table){.line = r->line, .columns = length};
    r->current.rows++;
    return length == r->current.columns ||
           refuse(r, r->line, "the number of entries is %d in this row, but %d in that of line %d",
                  length, r->current.columns, r->current.line);
}

static bool end_table(reader* r)
{
    const table t = r->current;
    if (t.rows == 0)
        return true;
    r->current = (table){0};
    r->factor = 1;
    if (r->n_tables++ == 0)
        r->first = t;
    if (r->n_tables > STBC_MAX_COORDINATES)
        return refuse(r, t.line, "there are more than %d matrices, the limit",
                      STBC_MAX_COORDINATES);
    return (t.rows == r->first.rows && t.columns == r->first.columns) ||
           refuse(r, t.line, "this matrix is %d by %d, but the first, at line %d, is %d by %d",
                  t.rows, t.columns, r->first.line, r->first.rows, r->first.columns);
}

/* One kind of separator per row: a mixture is what a decimal comma or a stray space looks like. */
static bool read_entry(reader* r, const char** at, char separator)
{
    if (r->row_length > 0 && r->separator && separator != r->separator)
        return refuse(
            r, r->line,
            "this row mixes separators; use only commas, only semicolons or only spaces, "
            "write decimals with a point, and put [ ] around rows that end in semicolons");
    if (r->row_length++ > 0)
        r->separator = separator;
    if (r->n_values == MAX_VALUES)
        return refuse(r, r->line, "there are more than %d entries, the limit", MAX_VALUES);
    const char* cause = stbc_text_entry(at, &r->values[r->n_values]);
    if (cause)
        return refuse(r, r->line, "entry %d, at '%.24s', %s", r->row_length, *at, cause);
    r->values[r->n_values++] *= r->factor;
    return true;
}

static bool read_bracket(reader* r, bool opens)
{
    if (opens && (r->bracket_line || r->row_length))
        return refuse(r, r->line, "unexpected [; each matrix takes one pair of brackets");
    if (!opens && !r->bracket_line)
        return refuse(r, r->line, "this ] has no [");
    r->bracket_line = opens ? r->line : 0;
    return end_row(r) && end_table(r);
}

static bool read_rows(reader* r, const char* at)
{
    char separator = ' ';
    for (at = skip_space(at); *at; at = skip_space(at)) {
        bool ok = true;
        if (*at == '[' || *at == ']') {
            ok = read_bracket(r, *at == '[');
            at += 1 + (*at == ']' ? strspn(at + 1, SPACE ",;") : 0);
        } else if (*at == ';' && r->bracket_line) {
            ok = end_row(r);
            at++;
        } else if (*at == ',' || *at == ';') {
            /* A last semicolon may end a row whose entries are separated otherwise. */
            const bool ends_row = *at == ';' && r->separator && r->separator != ';';
            if (r->row_length == 0 || separator != ' ' || (!*skip_space(at + 1) && !ends_row))
                return refuse(r, r->line, "entry %d is empty", r->row_length + 1);
            separator = *at++;
        } else {
            ok = read_entry(r, &at, separator);
            separator = ' ';
        }
        if (!ok)
            return false;
    }
    return end_row(r);
}

/* The whole number that is all the rest of a line, or -1. */
static long last_number(const char* at)
{
    at = skip_space(at);
    const size_t digits = strspn(at, DIGITS);
    return digits && !at[digits + strspn(at + digits, SPACE ",;")] ? strtol(at, NULL, 10) : -1;
}

static bool read_size(reader* r, int which, const char* at)
{
    const long value = last_number(at);
    if (value < 1 || value > size_limits[which])
        return refuse(r, r->line, "%s must be a whole number from 1 to %d", size_names[which],
                      size_limits[which]);
    if (r->stated[which] && r->stated[which] != value)
        return refuse(r, r->line, "%s was already given as %d", size_names[which],
                      r->stated[which]);
    r->stated[which] = (int)value;
    return true;
}

/* NAME = ..., where NAME is a size, or labels a matrix as in B1, B{1} or B(:,:,1). */
static bool read_assignment(reader* r, const char* at, const char* equals)
{
    const size_t length = strspn(at, LETTERS DIGITS);
    const char* index = skip_space(at + length);
    for (int which = 0; which < N_SIZES; which++)
        if (index == equals && length == strlen(size_names[which]) &&
            strncmp(at, size_names[which], length) == 0)
            return read_size(r, which, equals + 1);

    const char* rest = skip_space(equals + 1);
    if (r->bracket_line)
        return refuse(r, r->bracket_line, "this [ has no ]");
    if ((*rest && *rest != '[') || index + strspn(index, SPACE DIGITS "(){}:,") != equals)
        return refuse(
            r, r->line,
            "'%.24s' is neither a matrix in [ ] nor one of the sizes n_symbols, n_tx, n_slots", at);
    if (index != equals) {
        const long number = strtol(index + strspn(index, SPACE "({:,"), NULL, 10);
        if (number != r->n_tables + 1)
            return refuse(r, r->line, "this is matrix %d, counted from 1, but its label says %ld",
                          r->n_tables + 1, number);
    }
    return read_rows(r, rest);
}

/* MATLAB prints a common factor above a matrix, as in "1.0e-03 *". */
static bool read_factor(reader* r, const char* at)
{
    char* end = NULL;
    const double factor = strtod(at, &end);
    const char* star = skip_space(end);
    if (end == at || *star != '*' || *skip_space(star + 1) || r->current.rows)
        return false;
    r->factor = factor;
    return true;
}

static bool read_line(reader* r, char* line)
{
    /* A spreadsheet may quote a line that is not numbers. */
    if (line[0] == '"' && line[1] && strchr("#%ns", line[1]))
        for (char* quote = line; quote; quote = strchr(quote, '"'))
            *quote = ' ';
    line[strcspn(line, "#%")] = '\0';
    const char *at = skip_space(line), *equals = strchr(at, '=');
    if (!at[strspn(at, SPACE ",;")])
        return r->bracket_line || end_table(r);
    if (equals)
        return end_table(r) && read_assignment(r, at, equals);
    if (strncmp(at, STBC_TEXT_SIGNATURE, strlen(STBC_TEXT_SIGNATURE)) == 0)
        return last_number(at + strlen(STBC_TEXT_SIGNATURE)) == STBC_TEXT_VERSION ||
               refuse(r, r->line, "'%.24s' is not supported; this release reads version %d", at,
                      STBC_TEXT_VERSION);
    if (strncmp(at, "Column", strlen("Column")) == 0)
        return refuse(r, r->line,
                      "this matrix was printed in pieces; export it with mat2str or writematrix");
    return read_factor(r, at) || read_rows(r, at);
}

static bool read_lines(reader* r, char* text)
{
    for (r->line = 1; *text; r->line++) {
        char *line = text, *end = text + strcspn(text, "\r\n");
        text = end + (*end == '\r');
        text += *text == '\n';
        *end = '\0';
        if (!read_line(r, line))
            return false;
    }
    return r->bracket_line ? refuse(r, r->bracket_line, "this [ has no ]") : end_table(r);
}

/* Finds the size of a matrix, and fills in r->matrices. */
static bool cut(reader* r, int* n_tx, int* n_slots)
{
    const table t = r->first;
    if (r->n_tables == 0)
        return refuse(r, 1, "the file holds no matrices");
    *n_tx = r->stated[N_TX] ? r->stated[N_TX] : t.rows;
    *n_slots = r->stated[N_SLOTS] ? r->stated[N_SLOTS] : t.columns;
    const bool stacked = t.rows != *n_tx, abreast = t.columns != *n_slots;
    if (r->n_tables == 1 && !stacked && !abreast)
        return refuse(
            r, t.line,
            "there is only one table, of %d by %d; put blank lines between the matrices, or add "
            "a line 'n_tx = N' if they are stacked, or 'n_slots = N' if side by side",
            t.rows, t.columns);
    if (t.rows % *n_tx || t.columns % *n_slots || stacked + abreast > (r->n_tables == 1))
        return refuse(r, t.line,
                      "this table is %d by %d, which does not fit n_tx = %d and n_slots = %d",
                      t.rows, t.columns, *n_tx, *n_slots);
    if (*n_tx > STBC_MAX_TX || *n_slots > STBC_MAX_SLOTS)
        return refuse(r, t.line,
                      "a matrix is %d by %d; the limits are %d antennas and %d time slots", *n_tx,
                      *n_slots, STBC_MAX_TX, STBC_MAX_SLOTS);
    if (*n_tx == 1 && !r->stated[N_TX])
        return refuse(r, t.line,
                      "each matrix has one row, and a row is an antenna; if that is meant, add a "
                      "line 'n_tx = 1'");

    const int entries = *n_tx * *n_slots, count = r->n_values / entries;
    if (r->stated[N_SYMBOLS] && count != 2 * r->stated[N_SYMBOLS])
        return refuse(r, r->line - 1,
                      "the file ends after %d matrices, but n_symbols = %d takes %d", count,
                      r->stated[N_SYMBOLS], 2 * r->stated[N_SYMBOLS]);
    for (int e = 0; e < r->n_values; e++) {
        const int k = e / entries, i = e % entries / *n_slots, slot = e % *n_slots;
        r->matrices[e] = r->values[abreast ? i * t.columns + k * *n_slots + slot : e];
    }
    return true;
}

/* To ASCII, from UTF-16, UTF-8 or a code page. Of the other characters only the minus sign and the
 * no-break space have a meaning; the rest become '?', which only a comment may hold. */
static bool to_ascii(const uint8_t* bytes, size_t size, char* text)
{
    const unsigned start = size >= 2 ? bytes[0] << 8 | bytes[1] : 0x2020;
    const bool big = start == 0xfeff || start < 0x100;
    const bool wide = big || start == 0xfffe || (start & 0xff) == 0;
    if (wide && size % 2)
        return false;
    for (size_t i = 0; i < size;) {
        unsigned c = bytes[i];
        if (wide) {
            c = bytes[i + !big] << 8 | bytes[i + big];
            i += 2;
        } else if (c == 0xc2 && i + 1 < size && bytes[i + 1] == 0xa0) {
            c = 0xa0;
            i += 2;
        } else if (c >> 4 == 0xe && i + 2 < size && bytes[i + 1] >> 6 == 2 &&
                   bytes[i + 2] >> 6 == 2) {
            c = (c & 15) << 12 | (bytes[i + 1] & 63) << 6 | (bytes[i + 2] & 63);
            i += 3;
        } else {
            i++;
        }
        if (c == 0)
            return false;
        const bool plain = (c >= ' ' && c <= '~') || c == '\t' || c == '\r' || c == '\n';
        *text++ = (char)(plain ? c : c == 0x2212 ? '-' : c == 0xa0 || c == 0xfeff ? ' ' : '?');
    }
    return true;
}

stbc_code* stbc_text_read(const uint8_t* bytes, size_t size, int qam, stbc_error* error)
{
    char* text = stbc_alloc(size + 1, 1, error);
    reader* r = text ? stbc_alloc(1, sizeof *r, error) : NULL;
    stbc_code* code = NULL;
    if (r) {
        int n_tx = 1, n_slots = 1;
        r->error = error;
        r->factor = 1;
        if (!to_ascii(bytes, size, text))
            stbc_fail(error, STBC_ERROR_FORMAT,
                      "this is neither a .npy file nor text in UTF-8 or UTF-16");
        else if (read_lines(r, text) && cut(r, &n_tx, &n_slots))
            code = stbc_code_from_matrices(r->matrices, r->n_values / (n_tx * n_slots), n_tx,
                                           n_slots, qam, error);
    }
    stbc_free(r);
    stbc_free(text);
    return code;
}
