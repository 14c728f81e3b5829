/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core/replacement.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define MAX_NAMES_TRIED 100

/* Sets the target, and `old` if it exists. */
static int find_target(stbc_replacement* self, const char* path, struct stat* old, bool* exists)
{
    *exists = lstat(path, old) == 0;
    if (!*exists && (errno != ENOENT || !*path))
        return errno;
    if (!*exists)
        return snprintf(self->target, PATH_MAX, "%s", path) < PATH_MAX ? 0 : ENAMETOOLONG;
    if (!realpath(path, self->target) || stat(self->target, old) != 0)
        return errno;
    if (S_ISDIR(old->st_mode))
        return EISDIR;
    /* Renaming would replace even a file that is write-protected. */
    return access(self->target, W_OK) == 0 ? 0 : errno;
}

/* Not mkstemp(): its files ignore the umask, which a thread cannot read without changing it. */
static int create_temporary(stbc_replacement* self, const char* suffix, mode_t mode)
{
    char name[PATH_MAX];
    const char* slash = strrchr(self->target, '/');
    const int folder = slash ? (int)(slash + 1 - self->target) : 0;
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    const int length = suffix ? snprintf(name, sizeof name, "%s%s", self->target, suffix)
                              : snprintf(name, sizeof name, "%.*s.stbc-%x-%lx", folder,
                                         self->target, (unsigned)getpid(), now.tv_nsec);
    if (length >= PATH_MAX)
        return ENAMETOOLONG;
    if (suffix)
        unlink(name);
    self->descriptor = open(name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (self->descriptor < 0)
        return errno;
    memcpy(self->temporary, name, (size_t)length + 1);
    return 0;
}

int stbc_replacement_begin(stbc_replacement* self, const char* path, const char* suffix)
{
    self->descriptor = -1;
    self->temporary[0] = '\0';
    struct stat old;
    bool exists = false;
    int cause = find_target(self, path, &old, &exists);
    if (cause != 0)
        return cause;
    int tried = 0;
    do
        cause = create_temporary(self, suffix, exists ? 0600 : 0666);
    while (cause == EEXIST && ++tried < MAX_NAMES_TRIED);
    if (cause == 0 && exists)
        fchmod(self->descriptor, old.st_mode & 0777); /* not every file system has permissions */
    return cause;
}

int stbc_replacement_commit(stbc_replacement* self)
{
    if (fsync(self->descriptor) != 0 || rename(self->temporary, self->target) != 0)
        return errno;
    self->temporary[0] = '\0';
    return 0;
}

void stbc_replacement_discard(stbc_replacement* self)
{
    if (self->temporary[0])
        unlink(self->temporary);
    self->temporary[0] = '\0';
}
