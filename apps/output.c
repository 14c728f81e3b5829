/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "output.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "command.h"

static bool cannot_write(const char* path, int cause)
{
    return complain("cannot write %s: %s", path, strerror(cause));
}

/* After a failed write, a later flush may succeed with errno long overwritten. */
static int flush(FILE* stream)
{
    if (fflush(stream) != 0)
        return errno;
    return ferror(stream) ? EIO : 0;
}

bool output_flush_stdout(void)
{
    const int cause = flush(stdout);
    return cause == 0 || cannot_write("standard output", cause);
}

bool output_is_stdout(const char* path)
{
    struct stat file, out;
    return strcmp(path, "-") == 0 || (stat(path, &file) == 0 && fstat(STDOUT_FILENO, &out) == 0 &&
                                      file.st_dev == out.st_dev && file.st_ino == out.st_ino);
}

static bool is_device_or_pipe(const char* path)
{
    struct stat file;
    return stat(path, &file) == 0 && !S_ISREG(file.st_mode) && !S_ISDIR(file.st_mode);
}

/* Sets the file's target, and the permissions that it has or would get. Returns 0 or an errno. */
static int find_target(output_file* file, mode_t* mode)
{
    struct stat old;
    if (lstat(file->path, &old) == 0) {
        if (!realpath(file->path, file->target) || stat(file->target, &old) != 0)
            return errno;
        if (S_ISDIR(old.st_mode))
            return EISDIR;
        *mode = old.st_mode & 0777;
        /* Renaming would replace even a file that is write-protected. */
        return access(file->target, W_OK) == 0 ? 0 : errno;
    }
    if (errno != ENOENT)
        return errno;
    const mode_t mask = umask(0);
    umask(mask);
    *mode = 0666 & ~mask;
    return snprintf(file->target, PATH_MAX, "%s", file->path) < PATH_MAX ? 0 : ENAMETOOLONG;
}

static int open_temporary(output_file* file)
{
    mode_t mode = 0;
    int cause = find_target(file, &mode);
    if (cause != 0)
        return cause;

    const char* slash = strrchr(file->target, '/');
    const int folder = slash ? (int)(slash + 1 - file->target) : 0;
    if (snprintf(file->temporary, PATH_MAX, "%.*s.stbc-XXXXXX", folder, file->target) >= PATH_MAX)
        return ENAMETOOLONG;
    const int descriptor = mkstemp(file->temporary);
    if (descriptor < 0)
        return errno;
    fchmod(descriptor, mode); /* may fail: not every file system has permissions */
    file->stream = fdopen(descriptor, "wb");
    if (!file->stream) {
        cause = errno;
        close(descriptor);
        unlink(file->temporary);
    }
    return cause;
}

bool output_open(output_file* file, const char* path)
{
    *file = (output_file){.path = path};
    int cause = 0;
    if (output_is_stdout(path)) {
        file->stream = stdout;
    } else if (is_device_or_pipe(path)) {
        file->stream = fopen(path, "wb");
        cause = errno;
    } else {
        cause = open_temporary(file);
    }
    if (!file->stream)
        cannot_write(path, cause);
    return file->stream != NULL;
}

bool output_check(const char* path)
{
    if (output_is_stdout(path))
        return true;
    /* Closing a pipe would tell its reader that the data has ended. */
    if (is_device_or_pipe(path))
        return access(path, W_OK) == 0 || cannot_write(path, errno);
    output_file file;
    if (!output_open(&file, path))
        return false;
    output_abandon(&file);
    return true;
}

void output_abandon(output_file* file)
{
    if (file->stream && file->stream != stdout)
        fclose(file->stream);
    file->stream = NULL;
    if (file->temporary[0])
        unlink(file->temporary);
}

bool output_commit(output_file* file)
{
    if (file->stream == stdout)
        return output_flush_stdout();
    const bool replace = file->temporary[0] != '\0';
    int cause = flush(file->stream);
    if (cause == 0 && replace && fsync(fileno(file->stream)) != 0)
        cause = errno;
    if (fclose(file->stream) != 0 && cause == 0)
        cause = errno;
    file->stream = NULL;
    if (cause == 0 && replace && rename(file->temporary, file->target) != 0)
        cause = errno;
    if (cause == 0)
        return true;
    output_abandon(file);
    return cannot_write(file->path, cause);
}
