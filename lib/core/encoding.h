/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Text as editors and spreadsheets save it. */
#ifndef STBC_CORE_ENCODING_H
#define STBC_CORE_ENCODING_H

#include <stbc/error.h>

/* The bytes of the UTF-8 character at `text`, or 0 if it is malformed. */
size_t stbc_utf8_size(const char* text);

/* UTF-8 without a byte-order mark, to release with stbc_free(), from UTF-8 or UTF-16. A byte that
 * is neither counts as Latin-1. STBC_ERROR_FORMAT means that this is no text. */
char* stbc_to_utf8(const uint8_t* bytes, size_t size, stbc_error* error);

#endif
