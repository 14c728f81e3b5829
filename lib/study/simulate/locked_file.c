/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "study/simulate/locked_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/error.h"
#include "core/file.h"
#include "core/memory.h"
#include "core/replacement.h"

#define TEMPORARY_SUFFIX ".stbc-new" /* fixed, so that killed runs leave one such file at most */

static bool cannot(const char* verb, const char* path, const char* cause, stbc_error* error)
{
    stbc_fail(error, STBC_ERROR_IO, "cannot %s %s: %s", verb, path, cause);
    return false;
}

/* Some cluster file systems have no locks, and are used without. */
static bool lock(int descriptor)
{
    return flock(descriptor, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

bool stbc_locked_file_open(stbc_locked_file* file, const char* path, stbc_error* error)
{
    struct stat opened, named;
    file->descriptor = -1;
    if (stat(path, &named) == 0 && !S_ISREG(named.st_mode))
        return cannot("use", path, "it is not a regular file", error);
    file->descriptor = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (file->descriptor < 0 || !realpath(path, file->path))
        return cannot("write", path, strerror(errno), error);
    /* The lock is also free if its holder has just replaced the file. */
    if (!lock(file->descriptor) || fstat(file->descriptor, &opened) != 0 ||
        stat(file->path, &named) != 0 || opened.st_ino != named.st_ino)
        return cannot("use", path, "another run is using it", error);
    return true;
}

void stbc_locked_file_close(stbc_locked_file* file)
{
    if (file->descriptor >= 0)
        close(file->descriptor);
    file->descriptor = -1;
}

char* stbc_locked_file_read(const stbc_locked_file* file, size_t limit, size_t* size,
                            stbc_error* error)
{
    const off_t length = lseek(file->descriptor, 0, SEEK_END);
    *size = STBC_MIN((size_t)length, limit);
    char* data = stbc_alloc(*size + 1, 1, error);
    errno = EIO;
    if (!data || pread(file->descriptor, data, *size, 0) == (ssize_t)*size)
        return data;
    cannot("read", file->path, strerror(errno), error);
    stbc_free(data);
    return NULL;
}

bool stbc_locked_file_replace(stbc_locked_file* file, const char* data, size_t size,
                              stbc_error* error)
{
    stbc_replacement next;
    int cause = stbc_replacement_begin(&next, file->path, TEMPORARY_SUFFIX);
    /* The new file is locked before it has the name, so that no other run gets in between. */
    if (cause == 0)
        cause = lock(next.descriptor) && stbc_file_write_at(next.descriptor, data, size, 0)
                    ? stbc_replacement_commit(&next)
                    : errno;
    if (cause != 0) {
        if (next.descriptor >= 0)
            close(next.descriptor);
        stbc_replacement_discard(&next);
        return cannot("write", file->path, strerror(cause), error);
    }
    close(file->descriptor);
    file->descriptor = next.descriptor;
    return true;
}
