/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How the matrices lie in a file's tables: what the file states, and the readings that fit it. */
#ifndef STBC_CODE_FILE_LAYOUT_H
#define STBC_CODE_FILE_LAYOUT_H

#include "code/file/variables.h"

enum { STBC_N_SYMBOLS, STBC_N_TX, STBC_N_SLOTS, STBC_LAYOUT, STBC_PARTS, STBC_ORDER, STBC_N_KEYS };

/* Each is 0 if the file does not say. A choice of words counts from 1. */
typedef struct {
    int of[STBC_N_KEYS];
} stbc_statements;

/* The key that the `length` characters at `name` spell, or -1. */
int stbc_layout_key(const char* name, size_t length);

/* Notes the value at `*text` and moves past it, or fails with the valid choices. */
bool stbc_layout_state(stbc_statements* stated, int key, const char** text, stbc_error* error);

/* Notes what a comment says, such as "n_tx = 2" or "shape (8, 2, 2)", and passes over all else. */
void stbc_layout_overhear(stbc_statements* hinted, const char* comment);

typedef struct {
    stbc_statements stated, hinted; /* hints count only if the statements are not enough */
    int line, last_line;            /* of the first table, and of the file */
    int count, rows, columns;
    bool has_brackets, has_i, has_j;   /* the last two: imaginary units, as they are written */
    stbc_cf64 values[STBC_MAX_VALUES]; /* [count][rows][columns] */
} stbc_tables;

/* The code, if the tables hold just one that is plausible; else the error asks for a statement. */
stbc_code* stbc_layout_resolve(const stbc_tables* tables, int qam, stbc_error* error);

#endif
