/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The text form of a code file, which docs/code-files.md defines. Callers set the C locale. */
#ifndef STBC_CODE_FILE_TEXT_H
#define STBC_CODE_FILE_TEXT_H

#include "code/code.h"

#define STBC_TEXT_SIGNATURE "stbc-code"
#define STBC_TEXT_VERSION 1

/* Reads one real or complex number at `*text`, and moves past it. Returns NULL, or why it cannot.
 */
const char* stbc_text_entry(const char** text, stbc_cf64* value);

stbc_code* stbc_text_read(const uint8_t* bytes, size_t size, int qam, stbc_error* error);

/* The caller checks the stream. */
void stbc_text_write(const stbc_code* code, const char* comment, FILE* stream);

#endif
