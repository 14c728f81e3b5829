/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core/output_file.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/error.h"
#include "core/file.h"
#include "core/memory.h"

bool stbc_output_file_is_stdout(const char* path)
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

bool stbc_output_file_is_direct(const char* path)
{
    return stbc_output_file_is_stdout(path) || is_device_or_pipe(path);
}

/* Returns 0 or an errno. */
static int open_stream(stbc_output_file* file, const char* path)
{
    if (snprintf(file->path, sizeof file->path, "%s", path) >= PATH_MAX)
        return ENAMETOOLONG;
    file->is_direct = stbc_output_file_is_direct(path);
    if (file->is_direct) {
        file->stream = stbc_output_file_is_stdout(path) ? stdout : fopen(path, "wbe");
        return file->stream ? 0 : errno;
    }
    int cause = stbc_replacement_begin(&file->replacement, path, NULL);
    if (cause != 0)
        return cause;
    file->stream = fdopen(file->replacement.descriptor, "wb");
    if (!file->stream) {
        cause = errno;
        close(file->replacement.descriptor);
    }
    return cause;
}

/* Returns 0 or an errno. */
static int close_stream(stbc_output_file* file)
{
    const int cause = file->stream && file->stream != stdout && fclose(file->stream) ? errno : 0;
    file->stream = NULL;
    stbc_replacement_discard(&file->replacement);
    return cause;
}

stbc_output_file* stbc_output_file_create(const char* path, stbc_error* error)
{
    stbc_output_file* file = stbc_alloc(1, sizeof *file, error);
    const int cause = file ? open_stream(file, path) : 0;
    if (cause == 0)
        return file;
    stbc_output_file_destroy(file);
    stbc_cannot("write", path, cause, error);
    return NULL;
}

void stbc_output_file_destroy(stbc_output_file* file)
{
    if (!file)
        return;
    const int cause = errno;
    close_stream(file);
    stbc_free(file);
    errno = cause;
}

stbc_status stbc_output_file_check(const char* path, stbc_error* error)
{
    if (stbc_output_file_is_stdout(path))
        return STBC_OK;
    /* Closing a pipe would tell its reader that the data has ended. */
    if (is_device_or_pipe(path))
        return access(path, W_OK) == 0 ? STBC_OK : stbc_cannot("write", path, errno, error);
    stbc_replacement trial;
    const int cause = stbc_replacement_begin(&trial, path, NULL);
    if (cause != 0)
        return stbc_cannot("write", path, cause, error);
    close(trial.descriptor);
    stbc_replacement_discard(&trial);
    return STBC_OK;
}

FILE* stbc_output_file_stream(const stbc_output_file* file) { return file->stream; }

stbc_status stbc_output_file_write(stbc_output_file* file, const void* data, size_t size,
                                   stbc_error* error)
{
    if (!file->stream)
        return stbc_cannot("write", file->path, EBADF, error);
    return size == 0 || fwrite(data, 1, size, file->stream) == size
               ? STBC_OK
               : stbc_cannot("write", file->path, errno, error);
}

/* Returns 0 or an errno. After a failed write, a flush may succeed with errno long overwritten. */
static int flush(FILE* stream)
{
    if (!stream)
        return EBADF;
    if (fflush(stream) != 0)
        return errno;
    return ferror(stream) ? EIO : 0;
}

stbc_status stbc_output_file_flush(stbc_output_file* file, stbc_error* error)
{
    const int cause = flush(file->stream);
    return cause == 0 ? STBC_OK : stbc_cannot("write", file->path, cause, error);
}

stbc_status stbc_output_file_commit(stbc_output_file* file, stbc_error* error)
{
    const char* name = file->stream == stdout ? "standard output" : file->path;
    int cause = flush(file->stream);
    if (cause == 0 && !file->is_direct)
        cause = stbc_replacement_commit(&file->replacement);
    const int closing = close_stream(file);
    cause = cause ? cause : closing;
    return cause == 0 ? STBC_OK : stbc_cannot("write", name, cause, error);
}
