/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Safe file replacement: a new file is written beside its target, and takes the target's name once
 * it is on the disk. Whenever the process dies, the target is the old file or the new one. The
 * functions return 0 or an errno. */
#ifndef STBC_CORE_REPLACEMENT_H
#define STBC_CORE_REPLACEMENT_H

#include <limits.h>

typedef struct {
    int descriptor;           /* of the new file, to read and write; the caller closes it */
    char target[PATH_MAX];    /* with links followed */
    char temporary[PATH_MAX]; /* empty unless there is such a file */
} stbc_replacement;

/* With a `suffix`, the temporary file has the target's name and that ending, and takes the place of
 * any such file: the caller must be the only writer. With NULL it has a name of its own. */
int stbc_replacement_begin(stbc_replacement* self, const char* path, const char* suffix);

int stbc_replacement_commit(stbc_replacement* self);

/* Removes the temporary file, if there still is one. */
void stbc_replacement_discard(stbc_replacement* self);

#endif
