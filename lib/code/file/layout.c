/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A reading is a way to cut tables into matrices. The plain reading has an entry in each cell, and
 * the matrices as tables of their own, stacked, or side by side. It stands unless it fails, or a
 * rival gives a valid code of a higher rate, as the right reading of a misread table does. */
#include "code/file/layout.h"

#include <complex.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "code/file/text.h"
#include "core/error.h"
#include "core/memory.h"

#define INVALID(format, ...)                                                                       \
    stbc_fail(error, STBC_ERROR_FORMAT, "line %d: " format, t->line, __VA_ARGS__)

enum { STACKED = 1, ABREAST, ROWS, COLUMNS };
enum { COMPLEX = 1, PAIRS, HALVES };
enum { BY_ROWS = 1, BY_COLUMNS };

static const struct {
    const char* name;
    int count; /* of its words, or its highest number */
    const char* words[4];
    const char* question;
} keys[STBC_N_KEYS] = {
    {"n_symbols", STBC_MAX_SYMBOLS, {NULL}, NULL},
    {"n_tx", STBC_MAX_TX, {NULL}, NULL},
    {"n_slots", STBC_MAX_SLOTS, {NULL}, NULL},
    {"layout",
     4,
     {"stacked", "abreast", "rows", "columns"},
     "add a line 'layout = rows' if each row is a matrix, 'layout = columns' if each column is, or "
     "'layout = stacked' or 'layout = abreast' for matrices above or beside each other"},
    {"parts",
     3,
     {"complex", "pairs", "halves"},
     "add a line 'parts = pairs' if the columns are Re, Im, Re, Im, ..., 'parts = halves' if all "
     "Re "
     "come before all Im, or 'parts = complex' if each is a whole entry"},
    {"order",
     2,
     {"C", "F"},
     "add a line 'order = C' if each matrix was flattened row by row, as by NumPy, or 'order = F' "
     "if column by column, as by MATLAB"},
};

int stbc_layout_key(const char* name, size_t length)
{
    for (int key = 0; key < STBC_N_KEYS; key++)
        if (length == strlen(keys[key].name) && strncasecmp(name, keys[key].name, length) == 0)
            return key;
    return -1;
}

bool stbc_layout_state(stbc_statements* stated, int key, const char** text, stbc_error* error)
{
    const char* at = *text + strspn(*text, " \t");
    const size_t length = strspn(at, STBC_LETTERS STBC_DIGITS ".");
    char word[32];
    snprintf(word, sizeof word, "%.*s", (int)length, at);
    long value = length && strspn(at, STBC_DIGITS) == length ? strtol(at, NULL, 10) : 0;
    if (keys[key].words[0])
        value = 1 + stbc_choose(keys[key].name, word, keys[key].words, keys[key].count, error);
    else if (value < 1 || value > keys[key].count)
        stbc_fail(error, STBC_ERROR_FORMAT, "%s must be a whole number from 1 to %d",
                  keys[key].name, keys[key].count);
    if (value < 1 || value > keys[key].count)
        return false;
    if (stated->of[key] && stated->of[key] != value) {
        stbc_fail(error, STBC_ERROR_FORMAT, "%s was already given another value", keys[key].name);
        return false;
    }
    stated->of[key] = (int)value;
    *text = at + length;
    return true;
}

/* NumPy's shape, as in "(8, 2, 2)". */
static void overhear_shape(stbc_statements* hinted, const char* at)
{
    stbc_npy array = {.n_axes = 3};
    for (int axis = 0; axis < 3; axis++) {
        array.shape[axis] = strtoul(at + 1, (char**)&at, 10);
        if (*at != ",,)"[axis] || array.shape[axis] < 1 ||
            array.shape[axis] > (size_t)keys[axis].count * (axis ? 1 : 2))
            return;
    }
    if (array.shape[0] % 2 || !stbc_array_has_clear_shape(&array, false, NULL))
        return;
    for (int axis = 0; axis < 3; axis++)
        if (!hinted->of[axis])
            hinted->of[axis] = (int)array.shape[axis] / (axis ? 1 : 2);
}

void stbc_layout_overhear(stbc_statements* hinted, const char* comment)
{
    for (const char* at = comment; *at;) {
        if (*at == '(')
            overhear_shape(hinted, at);
        const size_t length = strspn(at, STBC_LETTERS STBC_DIGITS);
        const int key = stbc_layout_key(at, length);
        at += STBC_MAX(length, 1);
        const size_t gap = key >= 0 ? strspn(at, " ") : 0;
        if (key >= 0 && (at[gap] == '=' || at[gap] == ':')) {
            at += gap + 1;
            stbc_layout_state(hinted, key, &at, NULL);
        }
    }
}

typedef struct {
    stbc_statements is; /* all but n_symbols */
    int count, width;   /* of the matrices; of the table, in entries */
} reading;

static int parts_of(int whole, int part)
{
    return part > 0 && whole % part == 0 ? whole / part : 0;
}

/* Fills in the sizes of a reading, and tells whether it fits the tables and what is stated. */
static bool fit(const stbc_tables* t, const stbc_statements* stated, reading* r)
{
    for (int key = STBC_LAYOUT; key < STBC_N_KEYS; key++)
        if (stated->of[key] && stated->of[key] != r->is.of[key])
            return false;
    const int layout = r->is.of[STBC_LAYOUT];
    const bool split = r->is.of[STBC_PARTS] != COMPLEX;
    r->width = parts_of(t->columns, 1 + split);
    if ((split && (t->has_i || t->has_j)) || (t->count > 1 && layout != STACKED))
        return false;

    int n_tx = stated->of[STBC_N_TX], n_slots = stated->of[STBC_N_SLOTS];
    if (layout == STACKED) {
        n_tx = t->count > 1 ? t->rows : n_tx;
        n_slots = r->width;
        r->count = parts_of(t->count * t->rows, n_tx);
    } else if (layout == ABREAST) {
        n_tx = t->rows;
        r->count = parts_of(r->width, n_slots);
    } else {
        const int entries = layout == ROWS ? r->width : t->rows;
        n_tx = n_tx ? n_tx : parts_of(entries, n_slots);
        n_slots = parts_of(entries, n_tx);
        r->count = layout == ROWS ? t->rows : r->width;
    }
    r->is.of[STBC_N_TX] = n_tx;
    r->is.of[STBC_N_SLOTS] = n_slots;
    for (int key = STBC_N_TX; key <= STBC_N_SLOTS; key++)
        if (!r->is.of[key] || (stated->of[key] && stated->of[key] != r->is.of[key]))
            return false;
    return r->count > 1;
}

static void cut(const stbc_tables* t, const reading* r, stbc_cf64* matrices)
{
    const int n_tx = r->is.of[STBC_N_TX], n_slots = r->is.of[STBC_N_SLOTS],
              entries = n_tx * n_slots;
    const int layout = r->is.of[STBC_LAYOUT], parts = r->is.of[STBC_PARTS];
    for (int e = 0; e < r->count * entries; e++) {
        const int k = e / entries, i = e % entries / n_slots, slot = e % n_slots;
        const int flat = r->is.of[STBC_ORDER] == BY_ROWS ? e % entries : slot * n_tx + i;
        const int place = layout == STACKED   ? e
                          : layout == ABREAST ? i * r->width + k * n_slots + slot
                          : layout == ROWS    ? k * entries + flat
                                              : flat * r->width + k;
        const stbc_cf64* row = t->values + place / r->width * t->columns;
        const int column = place % r->width;
        matrices[e] = parts == COMPLEX ? row[column]
                      : parts == PAIRS ? row[2 * column] + I * row[2 * column + 1]
                                       : row[column] + I * row[r->width + column];
    }
}

static bool is_plain(const reading* r)
{
    return r->is.of[STBC_LAYOUT] <= ABREAST && r->is.of[STBC_PARTS] == COMPLEX;
}

static double rate(const reading* r) { return (double)r->count / r->is.of[STBC_N_SLOTS]; }

/* The plain reading comes first, if it fits. Of two orders that give the same, one is listed. */
static int list_readings(const stbc_tables* t, const stbc_statements* stated, reading* list)
{
    int n = 0;
    for (int parts = COMPLEX; parts <= HALVES; parts++) {
        for (int layout = STACKED; layout <= COLUMNS; layout++) {
            bool order_matters = true;
            for (int order = BY_ROWS; order_matters && order <= BY_COLUMNS; order++) {
                reading* r = &list[n];
                *r = (reading){.is = {{0, 0, 0, layout, parts, order}}};
                if (!fit(t, stated, r))
                    continue;
                n++;
                /* A j is NumPy's, whose reshape() goes row by row. */
                order_matters = layout >= ROWS && r->is.of[STBC_N_TX] > 1 &&
                                r->is.of[STBC_N_SLOTS] > 1 && !(layout == ROWS && t->has_j);
            }
        }
    }
    return n;
}

static bool is_valid(const stbc_tables* t, const stbc_statements* stated, const reading* r, int qam)
{
    stbc_cf64 matrices[STBC_MAX_VALUES];
    cut(t, r, matrices);
    return (!stated->of[STBC_N_SYMBOLS] || r->count == 2 * stated->of[STBC_N_SYMBOLS]) &&
           stbc_matrices_make_a_code(matrices, r->count, r->is.of[STBC_N_TX],
                                     r->is.of[STBC_N_SLOTS], qam);
}

static stbc_code* build(const stbc_tables* t, const stbc_statements* stated, const reading* r,
                        int qam, stbc_error* error)
{
    const int n_tx = r->is.of[STBC_N_TX], n_slots = r->is.of[STBC_N_SLOTS];
    const int n_symbols = stated->of[STBC_N_SYMBOLS];
    if (n_tx > STBC_MAX_TX || n_slots > STBC_MAX_SLOTS) {
        INVALID("a matrix is %d by %d; the limits are %d antennas and %d time slots", n_tx, n_slots,
                STBC_MAX_TX, STBC_MAX_SLOTS);
    } else if (n_tx == 1 && !stated->of[STBC_N_TX]) {
        INVALID("each matrix has one row, and a row is an antenna; if that is meant, add a line "
                "'n_tx = %d'",
                n_tx);
    } else if (n_symbols && r->count != 2 * n_symbols) {
        stbc_fail(error, STBC_ERROR_FORMAT,
                  "line %d: the file ends after %d matrices, but n_symbols = %d takes %d",
                  t->last_line, r->count, n_symbols, 2 * n_symbols);
    } else {
        stbc_cf64 matrices[STBC_MAX_VALUES];
        cut(t, r, matrices);
        return stbc_code_from_matrices(matrices, r->count, n_tx, n_slots, qam, error);
    }
    return NULL;
}

/* Whether a valid reading casts doubt on the plain one, when a size is not stated. Codes have no
 * fewer slots than antennas as a rule, so a real square matrix is not taken for Re and Im. */
static bool is_rival(const stbc_tables* t, const reading* r, const reading* plain)
{
    const bool split = r->is.of[STBC_PARTS] != COMPLEX;
    return r->is.of[STBC_N_TX] > 1 && rate(r) > rate(plain) &&
           (!split || (!t->has_brackets && r->is.of[STBC_N_SLOTS] >= r->is.of[STBC_N_TX]));
}

static void ask_for_sizes(const stbc_tables* t, const reading* r, stbc_error* error)
{
    static const char* const ways[] = {"", "", "", "with a matrix in each row, ",
                                       "with a matrix in each column, "};
    INVALID("%s%sthis may be %d matrices of %d by %d; state both sizes, in lines 'n_tx = N' and "
            "'n_slots = N'",
            ways[r->is.of[STBC_LAYOUT]],
            r->is.of[STBC_PARTS] == COMPLEX ? "" : "with Re and Im in separate columns, ", r->count,
            r->is.of[STBC_N_TX], r->is.of[STBC_N_SLOTS]);
}

static void explain_misfit(const stbc_tables* t, const stbc_statements* stated, stbc_error* error)
{
    const int n_tx = stated->of[STBC_N_TX], n_slots = stated->of[STBC_N_SLOTS];
    if (t->count == 1 && (!n_tx || n_tx == t->rows) && (!n_slots || n_slots == t->columns))
        INVALID("there is only one table, of %d by %d; put blank lines between the matrices, or "
                "state their size in lines 'n_tx = N' and 'n_slots = N'",
                t->rows, t->columns);
    else
        INVALID("this table is %d by %d, which does not fit n_tx = %d and n_slots = %d%s", t->rows,
                t->columns, n_tx ? n_tx : t->rows, n_slots ? n_slots : t->columns,
                stated->of[STBC_LAYOUT] || stated->of[STBC_PARTS] ? " in the stated way" : "");
}

static stbc_code* resolve(const stbc_tables* t, const stbc_statements* stated, int qam,
                          stbc_error* error)
{
    reading list[HALVES * COLUMNS * BY_COLUMNS];
    const int n = list_readings(t, stated, list);
    if (n == 0) {
        explain_misfit(t, stated, error);
        return NULL;
    }
    const bool has_sizes = (stated->of[STBC_N_TX] || t->count > 1) && stated->of[STBC_N_SLOTS];
    const reading* plain = is_plain(list) ? list : NULL;
    const reading* chosen = NULL;
    for (const reading* r = list + (plain != NULL); r < list + n && !(plain && has_sizes); r++) {
        if ((plain && !is_rival(t, r, plain)) || !is_valid(t, stated, r, qam))
            continue;
        if (!has_sizes && (plain || !(stated->of[STBC_LAYOUT] || stated->of[STBC_PARTS]))) {
            ask_for_sizes(t, r, error);
            return NULL;
        }
        for (int key = STBC_LAYOUT; chosen && key < STBC_N_KEYS; key++) {
            if (r->is.of[key] != chosen->is.of[key]) {
                INVALID("the matrices can be read in more than one way; %s", keys[key].question);
                return NULL;
            }
        }
        chosen = r;
    }
    if (!chosen && !plain && !has_sizes && !stated->of[STBC_LAYOUT] && !stated->of[STBC_PARTS]) {
        explain_misfit(t, stated, error);
        return NULL;
    }
    return build(t, stated, chosen ? chosen : list, qam, error);
}

stbc_code* stbc_layout_resolve(const stbc_tables* t, int qam, stbc_error* error)
{
    stbc_code* code = resolve(t, &t->stated, qam, error);
    stbc_statements all = t->stated;
    for (int key = 0; key < STBC_N_KEYS; key++)
        all.of[key] = all.of[key] ? all.of[key] : t->hinted.of[key];
    return code || memcmp(&all, &t->stated, sizeof all) == 0 ? code : resolve(t, &all, qam, error);
}
