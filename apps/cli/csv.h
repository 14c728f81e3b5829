/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Cells that `stbc sim` and `stbc link` both write. */
#ifndef STBC_APPS_CSV_H
#define STBC_APPS_CSV_H

#include <stbc/code.h>

/* A name, which a spreadsheet will keep as text: one that would pass for a formula, a number or a
 * date gets an apostrophe before it. */
void csv_name(FILE* to, const char* name);

/* The last columns, which end the line. */
#define CSV_LAST_COLUMNS "format_version,ebn0_db,code_id\n"
void csv_last_cells(FILE* to, int version, double ebn0_db, const stbc_code* code);

#endif
