/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads tables: entries make rows, and rows make tables. layout.h makes matrices of them. */
#include <complex.h>
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "code/file/layout.h"
#include "code/file/text.h"
#include "core/error.h"
#include "core/memory.h"

#define SPACE " \t"

typedef struct {
    int line, rows, columns;
} table;

typedef struct {
    stbc_error* error;
    bool expressions;
    int line;

    int row_length;
    char separator;   /* of this row's entries, or 0 before the second */
    int bracket_line; /* of the open [, or 0 */
    double factor;    /* that MATLAB printed above this table */

    /* A wide table is printed in pieces. These are the columns that the next piece holds, counted
     * from 1, or 0 for a whole table. */
    long piece_first, piece_last;

    table latest, current; /* the one that has ended, and the one that is being read */
    double latest_factor;
    int n_values;
    stbc_tables tables;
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

/* Once no piece can follow, the latest table must match the first. */
static bool check_latest(reader* r)
{
    stbc_tables* all = &r->tables;
    const table t = r->latest;
    if (all->count == 1) {
        all->line = t.line;
        all->rows = t.rows;
        all->columns = t.columns;
    }
    return (t.rows == all->rows && t.columns == all->columns) ||
           refuse(r, t.line, "this matrix is %d by %d, but the first, at line %d, is %d by %d",
                  t.rows, t.columns, all->line, all->rows, all->columns);
}

/* Moves each row of a piece to the end of its row in the latest table. */
static bool join_piece(reader* r, table piece)
{
    table* t = &r->latest;
    if (r->piece_first != t->columns + 1 || piece.rows != t->rows)
        return refuse(r, piece.line, "these columns do not continue the matrix before them");
    stbc_cf64* values = r->tables.values + r->n_values - t->rows * (t->columns + piece.columns);
    stbc_cf64 before[STBC_MAX_VALUES];
    memcpy(before, values, sizeof *values * t->rows * (t->columns + piece.columns));
    const stbc_cf64 *left = before, *right = before + t->rows * t->columns;
    for (int i = 0; i < t->rows; i++)
        for (int j = 0; j < t->columns + piece.columns; j++)
            *values++ = j < t->columns ? *left++ : *right++ * r->latest_factor;
    t->columns += piece.columns;
    return true;
}

static bool end_table(reader* r)
{
    const table t = r->current;
    if (t.rows == 0)
        return true;
    if (r->piece_first && t.columns != r->piece_last - r->piece_first + 1)
        return refuse(r, t.line, "the heading names other columns than these %d", t.columns);
    const bool continues = r->piece_first > 1;
    if (continues ? !join_piece(r, t) : !check_latest(r))
        return false;
    if (!continues) {
        r->latest = t;
        r->latest_factor = r->factor;
        r->tables.count++;
    }
    r->current = (table){0};
    r->factor = 1;
    r->piece_first = 0;
    return r->tables.count <= STBC_MAX_COORDINATES ||
           refuse(r, t.line, "there are more than %d matrices, the limit", STBC_MAX_COORDINATES);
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
    if (r->n_values == STBC_MAX_VALUES)
        return refuse(r, r->line, "there are more than %d entries, the limit", STBC_MAX_VALUES);
    const char* start = *at;
    const char* bare = start + (*start == '"');
    const char* closer = *bare == '(' ? bare + 1 + strspn(bare + 1, STBC_DIGITS ".") : "";
    if (*closer == ')' && strchr(SPACE ",;\"]", closer[1]))
        return refuse(r, r->line,
                      "entry %d, at '%.24s', may be negative, as in accounts; write its "
                      "sign, without parentheses",
                      r->row_length, start);
    stbc_cf64* value = &r->tables.values[r->n_values++];
    const char* cause =
        r->expressions ? stbc_text_expression(at, true, value) : stbc_text_entry(at, value);
    if (cause)
        return refuse(r, r->line, "entry %d, at '%.24s', %s", r->row_length, *at, cause);
    for (; start < *at; start++) {
        r->tables.has_i |= *start == 'i' || *start == 'I';
        r->tables.has_j |= *start == 'j' || *start == 'J';
    }
    r->tables.has_i |= cimag(*value) != 0;
    *value *= r->factor;
    return true;
}

static bool read_bracket(reader* r, bool opens)
{
    if (opens && (r->bracket_line || r->row_length))
        return refuse(r, r->line, "unexpected [; each matrix takes one pair of brackets");
    if (!opens && !r->bracket_line)
        return refuse(r, r->line, "this ] has no [");
    r->bracket_line = opens ? r->line : 0;
    r->tables.has_brackets = true;
    return end_row(r) && end_table(r);
}

/* The length of what puts matrices in a cell array or in pages: {, }, cat(3, and its ). Or 0. */
static size_t wrapper_length(const char* at)
{
    if (strncmp(at, "cat(3", 5) == 0 && *skip_space(at + 5) == ',')
        return skip_space(at + 5) + 1 - at;
    if (strncmp(at, "...", 3) == 0)
        return 3;
    return *at == '{' ? 1 : *at == '}' || *at == ')' ? 1 + strspn(at + 1, SPACE ",;") : 0;
}

static bool read_rows(reader* r, const char* at)
{
    char separator = ' ';
    for (at = skip_space(at); *at; at = skip_space(at)) {
        bool ok = true;
        if (*at == '[' || *at == ']') {
            ok = read_bracket(r, *at == '[');
            at += 1 + (*at == ']' ? strspn(at + 1, SPACE ",;") : 0);
        } else if (!r->bracket_line && !r->row_length && wrapper_length(at) &&
                   strchr("[.", *skip_space(at + wrapper_length(at)))) {
            at += wrapper_length(at);
        } else if (*at == ';' && r->bracket_line) {
            ok = end_row(r);
            at++;
        } else if (*at == ',' || *at == ';') {
            /* A spreadsheet fills up its rows, and MATLAB's may end in a semicolon. */
            if (r->row_length > 0 && !at[strspn(at, SPACE ",;")])
                break;
            if (r->row_length == 0 || separator != ' ')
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
    const size_t digits = strspn(at, STBC_DIGITS);
    return digits && !at[digits + strspn(at + digits, SPACE ",;")] ? strtol(at, NULL, 10) : -1;
}

static bool read_statement(reader* r, int key, const char* at)
{
    stbc_error cause;
    if (!stbc_layout_state(&r->tables.stated, key, &at, &cause))
        return refuse(r, r->line, "%.300s", cause.message);
    return !at[strspn(at, SPACE ",;")] ||
           refuse(r, r->line, "'%.24s' follows the value; give each statement its own line", at);
}

/* The number in an index such as {3}, (:,:,3) or Octave's [1,3]; 0 if it has two above 1. */
static long index_number(const char* at, const char* end)
{
    long number = 1;
    bool found = false;
    while ((at += strcspn(at, STBC_DIGITS)) < end) {
        const long next = strtol(at, (char**)&at, 10);
        number = next == 1 ? number : number == 1 ? next : 0;
        found = true;
    }
    return found ? number : 0;
}

/* NAME = ..., where NAME is a statement, or labels a matrix as in B1, B{1} or B(:,:,1). */
static bool read_assignment(reader* r, const char* at, const char* equals)
{
    const size_t length = strspn(at, STBC_LETTERS STBC_DIGITS);
    const char *index = skip_space(at + length), *rest = skip_space(equals + 1);
    const bool is_label = !*rest || *rest == '[' || wrapper_length(rest);
    const int key = index == equals ? stbc_layout_key(at, length) : -1;
    if (key >= 0 && !is_label)
        return read_statement(r, key, rest);
    if (strncmp(at, "sep=", 4) == 0 && r->line == 1 && strlen(rest) <= 1) /* for Excel */
        return true;

    if (r->bracket_line)
        return refuse(r, r->bracket_line, "this [ has no ]");
    if (!is_label || index + strspn(index, SPACE STBC_DIGITS "(){}[]:,") != equals)
        return refuse(
            r, r->line,
            "'%.24s' is neither a matrix in [ ] nor one of the statements n_symbols, n_tx, "
            "n_slots, layout, parts, order",
            at);
    if (index != equals && index_number(index, equals) != r->tables.count + 1)
        return refuse(r, r->line, "this is matrix %d, counted from 1, but its label says %ld",
                      r->tables.count + 1, index_number(index, equals));
    return read_rows(r, rest);
}

/* "Column 3:", "Columns 1 and 2:" or "Columns 1 through 4". */
static bool read_heading(reader* r, const char* at)
{
    r->piece_first = r->piece_last = strtol(at + strcspn(at, STBC_DIGITS), (char**)&at, 10);
    at += strcspn(at, STBC_DIGITS);
    if (*at)
        r->piece_last = strtol(at, NULL, 10);
    return (r->piece_first >= 1 && r->piece_last >= r->piece_first) ||
           refuse(r, r->line, "this is not a heading such as 'Columns 1 through 2'");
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

/* Whether what starts like a comment is a spreadsheet's cell: an error, or a number in per cent. */
static bool is_spoilt_cell(const char* line, const char* comment)
{
    static const char* const errors[] = {"#DIV/0!", "#N/A",    "#NAME?", "#NUM!",
                                         "#REF!",   "#VALUE!", "#WERT!"};
    for (int i = 0; i < STBC_COUNT(errors); i++)
        if (strncmp(comment, errors[i], strlen(errors[i])) == 0)
            return true;
    return *comment == '%' && comment > line && strchr(STBC_DIGITS, comment[-1]) && comment[1] &&
           strchr(",;\t", comment[1]);
}

static bool read_line(reader* r, char* line)
{
    /* A spreadsheet may quote a line that is not numbers. */
    if (line[0] == '"' && line[1] && strchr("#%nslpo", line[1]))
        for (char* quote = line; quote; quote = strchr(quote, '"'))
            *quote = ' ';
    char* comment = line + strcspn(line, "#%");
    if (is_spoilt_cell(line, comment))
        return refuse(r, r->line,
                      "the cell at '%.12s' is an error or in per cent; export plain numbers",
                      comment);
    stbc_layout_overhear(&r->tables.hinted, comment);
    *comment = '\0';
    const char *at = skip_space(line), *equals = strchr(at, '=');
    if (!at[strspn(at, SPACE ",;")] || strcmp(at, "Diagonal Matrix") == 0)
        return r->bracket_line || end_table(r);
    if (equals)
        return end_table(r) && read_assignment(r, at, equals);
    if (strncmp(at, STBC_TEXT_SIGNATURE, strlen(STBC_TEXT_SIGNATURE)) == 0)
        return last_number(at + strlen(STBC_TEXT_SIGNATURE)) == STBC_TEXT_VERSION ||
               refuse(r, r->line, "'%.24s' is not supported; this release reads version %d", at,
                      STBC_TEXT_VERSION);
    if (strncmp(at, "Column", strlen("Column")) == 0)
        return end_table(r) && read_heading(r, at);
    return read_factor(r, at) || read_rows(r, at);
}

static bool read_lines(reader* r, char* text)
{
    for (r->line = 1; *text; r->line++) {
        char *line = text, *end = text + strcspn(text, "\n");
        text = end + (*end == '\n');
        *end = '\0';
        if (!read_line(r, line))
            return false;
    }
    r->tables.last_line = r->line - 1;
    if (r->bracket_line)
        return refuse(r, r->bracket_line, "this [ has no ]");
    if (!end_table(r) || !check_latest(r))
        return false;
    if (r->piece_first)
        return refuse(r, r->line - 1, "the file ends after a heading");
    return r->tables.count > 0 || refuse(r, 1, "the file holds no matrices");
}

stbc_code* stbc_text_read_tables(const char* text, bool expressions, int qam, int* line,
                                 stbc_error* error)
{
    const size_t size = strlen(text) + 1;
    char* copy = stbc_alloc(size, 1, error);
    reader* r = copy ? stbc_alloc(1, sizeof *r, error) : NULL;
    stbc_code* code = NULL;
    if (r) {
        r->error = error;
        r->expressions = expressions;
        r->factor = 1;
        const bool parsed = read_lines(r, memcpy(copy, text, size));
        *line = parsed ? INT_MAX : r->line;
        code = parsed ? stbc_layout_resolve(&r->tables, qam, error) : NULL;
    }
    stbc_free(r);
    stbc_free(copy);
    return code;
}
