/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The command's side of stbc/output_file.h. A function that returns false or NULL has printed why.
 */
#ifndef STBC_APPS_OUTPUT_H
#define STBC_APPS_OUTPUT_H

#include <stbc/output_file.h>

/* Whether output_open() would work, to fail before long work and not after it. */
bool output_check(const char* path);

stbc_output_file* output_open(const char* path);

/* Commits the file, and destroys it. */
bool output_finish(stbc_output_file* file);

bool output_flush_stdout(void);

#endif
