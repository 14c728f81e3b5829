/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Files of named arrays: .npz, .mat and Octave's text. A reader lists the variables, and one rule
 * finds the code among them. */
#ifndef STBC_CODE_FILE_VARIABLES_H
#define STBC_CODE_FILE_VARIABLES_H

#include "code/code.h"
#include "core/npy.h"

#define STBC_MAX_VALUES (STBC_MAX_COORDINATES * STBC_MAX_ENTRIES)
#define STBC_MAX_VARIABLES 256

/* Flaws that several readers find. */
#define STBC_FLAW_TOO_LARGE "it exceeds the limit of 2048 values"
#define STBC_FLAW_NOT_NUMERIC "it is not made of full numeric arrays; use double(full(B))"
#define STBC_FLAW_CELL_GRID "a cell array must be one row or one column, to have an order"

typedef struct {
    char name[64];
    char flaw[200];  /* why it has no values, or empty */
    bool pages_last; /* three axes are [n_tx, T, 2 kappa], as in MATLAB */
    stbc_npy array;  /* its values are those below */
    stbc_cf64 values[STBC_MAX_VALUES];
} stbc_variable;

/* Start from zeros. */
typedef struct {
    int count;
    stbc_variable* list[STBC_MAX_VARIABLES];
} stbc_variables;

/* A new variable without axes, or NULL. */
stbc_variable* stbc_variables_add(stbc_variables* all, const char* name, stbc_error* error);
void stbc_variables_release(stbc_variables* all);

/* Gives it a flaw, unless it has one. Returns false. */
bool stbc_variable_refuse(stbc_variable* variable, const char* flaw);

/* Gives it a shape and zeros, or else a flaw. */
bool stbc_variable_resize(stbc_variable* variable, size_t n_axes, const size_t* shape);

/* Puts a matrix on a stack, which starts without axes, or else gives the stack a flaw. */
void stbc_variable_append(stbc_variable* stack, const stbc_variable* matrix);

/* The code in the variable `wanted`. Without a name, the file must offer just one choice. */
stbc_code* stbc_variables_choose(const stbc_variables* all, const char* wanted, int qam,
                                 stbc_error* error);

/* An array in the other program's order of axes would pass for a code of very low rate. */
bool stbc_array_has_clear_shape(const stbc_npy* array, bool pages_last, stbc_error* error);
stbc_code* stbc_code_from_array(const stbc_npy* array, bool pages_last, int qam, stbc_error* error);

/* The readers. `path` may be NULL. */
bool stbc_npz_read(const void* bytes, size_t size, stbc_variables* all, stbc_error* error);
bool stbc_mat_read(const char* path, const uint8_t* bytes, size_t size, stbc_variables* all,
                   stbc_error* error);
bool stbc_is_octave_text(const char* text);
bool stbc_octave_read(const char* text, stbc_variables* all, stbc_error* error);

#endif
