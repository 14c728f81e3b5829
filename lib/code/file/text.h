/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The text forms of a code file, which docs/code-files.md defines. Callers set the C locale. */
#ifndef STBC_CODE_FILE_TEXT_H
#define STBC_CODE_FILE_TEXT_H

#include "code/file/variables.h"

#define STBC_TEXT_SIGNATURE "stbc-code"
#define STBC_TEXT_VERSION 1

#define STBC_DIGITS "0123456789"
#define STBC_LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_"

/* Any of the forms. `wanted` names a variable in a file of Octave's, or is NULL. */
stbc_code* stbc_text_read(const uint8_t* bytes, size_t size, const char* wanted, int qam,
                          stbc_error* error);

/* The caller checks the stream. */
void stbc_text_write(const stbc_code* code, const char* comment, FILE* stream);

/* Both read one real or complex value at `*text`, move past it, and return NULL, or why they
 * cannot. An entry is a number as MATLAB and NumPy write it. An expression is arithmetic as
 * Mathematica and Python write it; `in_table`, it ends at a tab or at two spaces. */
const char* stbc_text_entry(const char** text, stbc_cf64* value);
const char* stbc_text_expression(const char** text, bool in_table, stbc_cf64* value);

/* The forms below take ASCII, with lines that end in \n. First, lists within lists: */
bool stbc_text_has_lists(const char* text);
stbc_code* stbc_text_read_lists(const char* text, int qam, stbc_error* error);

/* And tables, of entries or of expressions. `line` is how far the text made sense; INT_MAX if
 * all of it did. */
stbc_code* stbc_text_read_tables(const char* text, bool expressions, int qam, int* line,
                                 stbc_error* error);

#endif
