/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The text of Octave's `save`: for each variable, lines such as "# name: B", then its numbers. */
#include <stdlib.h>
#include <string.h>

#include "code/file/variables.h"
#include "core/memory.h"

#define NAME "# name: "
#define CELL_MEMBER NAME "<cell-element>"

typedef struct {
    char text[64];
} field;

/* The start of the next line from `at` on that names a variable, or NULL. */
static const char* find_name(const char* start, const char* at)
{
    at = strstr(at, NAME);
    while (at && at != start && at[-1] != '\n')
        at = strstr(at + 1, NAME);
    return at;
}

/* If the next line starts with `key`, takes the rest of it. */
static bool take_field(const char** at, const char* key, field* value)
{
    const char* line = *at + strspn(*at, " \n");
    if (strncmp(line, key, strlen(key)) != 0)
        return false;
    line += strlen(key);
    *at = line + strcspn(line, "\n");
    snprintf(value->text, sizeof value->text, "%.*s", (int)(*at - line), line);
    return true;
}

static bool take_shape(const char** at, stbc_variable* v, bool* by_columns)
{
    field first, second;
    size_t shape[STBC_NPY_MAX_AXES] = {0}, n_axes = 2;
    *by_columns = take_field(at, "# ndims: ", &first);
    if (*by_columns) {
        n_axes = strtoul(first.text, NULL, 10);
        for (size_t axis = 0; axis < STBC_MIN(n_axes, STBC_NPY_MAX_AXES); axis++)
            shape[axis] = strtoul(*at, (char**)at, 10);
    } else if (take_field(at, "# rows: ", &first) && take_field(at, "# columns: ", &second)) {
        shape[0] = strtoul(first.text, NULL, 10);
        shape[1] = strtoul(second.text, NULL, 10);
    } else {
        return stbc_variable_refuse(v, "its size is missing");
    }
    return stbc_variable_resize(v, n_axes, shape);
}

static bool take_part(const char** at, double* part, const char* followers)
{
    const char* start = *at;
    *part = strtod(start, (char**)at);
    return *at != start && **at && strchr(followers, *(*at)++);
}

/* 1.5 or (1.5,-2). The file's last number has a newline after it, unless the file was cut. */
static bool take_number(const char** at, stbc_cf64* value)
{
    double parts[2] = {0, 0};
    *at += strspn(*at, " \t\n");
    const bool is_pair = **at == '(';
    *at += is_pair;
    const bool ok = is_pair ? take_part(at, &parts[0], ",") && take_part(at, &parts[1], ")")
                            : take_part(at, &parts[0], " \t\n");
    memcpy(value, parts, sizeof parts);
    return ok;
}

static void read_numbers(const char** at, const char* type, stbc_variable* v)
{
    bool by_columns = false;
    if (!strstr(type, "matrix") || strstr(type, "sparse") || strstr(type, "permutation")) {
        stbc_variable_refuse(v, STBC_FLAW_NOT_NUMERIC);
        return;
    }
    if (!take_shape(at, v, &by_columns))
        return;
    const stbc_npy* a = &v->array;
    const bool diagonal = strstr(type, "diagonal") && a->n_axes == 2;
    const size_t count = diagonal ? STBC_MIN(a->shape[0], a->shape[1]) : a->count;
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++)
        ok = take_number(at, &v->values[diagonal     ? i * (a->shape[1] + 1)
                                        : by_columns ? stbc_npy_from_fortran(a, i)
                                                     : i]);
    const char next = (*at)[strspn(*at, " \t\n")];
    if (!ok || (next && next != '#'))
        stbc_variable_refuse(v,
                             "its numbers do not match its size; is the file truncated or edited?");
}

static bool read_cells(const char** at, stbc_variable* v, stbc_error* error)
{
    stbc_variable* matrix = stbc_alloc(1, sizeof *matrix, error);
    if (!matrix)
        return false;
    bool by_columns = false;
    if (!take_shape(at, matrix, &by_columns))
        stbc_variable_refuse(v, matrix->flaw);
    const stbc_npy cells = matrix->array;
    if (cells.count != cells.shape[0] && cells.count != cells.shape[1] &&
        cells.count != cells.shape[2])
        stbc_variable_refuse(v, STBC_FLAW_CELL_GRID);
    for (size_t i = 0; i < cells.count && !v->flaw[0]; i++) {
        field type;
        if (take_field(at, CELL_MEMBER, &type) && take_field(at, "# type: ", &type))
            read_numbers(at, type.text, matrix);
        else
            stbc_variable_refuse(matrix, "some of its cells are missing; is the file truncated?");
        stbc_variable_append(v, matrix);
    }
    stbc_free(matrix);
    return true;
}

bool stbc_is_octave_text(const char* text)
{
    field value;
    const char* at = find_name(text, text);
    return at && take_field(&at, NAME, &value) && take_field(&at, "# type: ", &value);
}

bool stbc_octave_read(const char* text, stbc_variables* all, stbc_error* error)
{
    for (const char* at = find_name(text, text); at; at = find_name(text, at)) {
        field name, type;
        if (take_field(&at, CELL_MEMBER, &name) || !take_field(&at, NAME, &name) ||
            !take_field(&at, "# type: ", &type))
            continue;
        stbc_variable* v = stbc_variables_add(all, name.text, error);
        if (!v)
            return false;
        v->pages_last = !strstr(type.text, "cell");
        if (v->pages_last)
            read_numbers(&at, type.text, v);
        else if (!read_cells(&at, v, error))
            return false;
    }
    return true;
}
