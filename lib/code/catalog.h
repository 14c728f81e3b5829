/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The built-in codes, by their place in the list. */
#ifndef STBC_CODE_CATALOG_H
#define STBC_CODE_CATALOG_H

#include <stbc/code.h>

/* The place of the code with that name, or -1 and an error that lists the names. */
int stbc_catalog_find(const char* name, stbc_error* error);
bool stbc_catalog_has(const char* name); /* in just this letter case */
stbc_code* stbc_catalog_build(int index, int qam, stbc_error* error);

#endif
