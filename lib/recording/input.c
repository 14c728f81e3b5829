/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "recording/input.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "core/error.h"
#include "core/file.h"
#include "core/memory.h"

#define PAUSE_MS 20

static bool is_pipe(const stbc_input* file)
{
    return S_ISFIFO(file->status.st_mode) || S_ISSOCK(file->status.st_mode);
}

stbc_status stbc_input_open(stbc_input* file, const char* path, stbc_error* error)
{
    const bool standard = strcmp(path, "-") == 0;
    snprintf(file->name, sizeof file->name, "%s", standard ? "standard input" : path);
    file->stream = standard ? stdin : fopen(path, "rbe");
    if (!file->stream || fstat(fileno(file->stream), &file->status) != 0)
        return stbc_cannot("read", file->name, errno, error);
    file->size = S_ISREG(file->status.st_mode) ? file->status.st_size : -1;
    if (is_pipe(file)) /* so that the system knows of every byte that waits */
        setvbuf(file->stream, NULL, _IONBF, 0);
    return S_ISDIR(file->status.st_mode) ? stbc_cannot("read", file->name, EISDIR, error) : STBC_OK;
}

stbc_status stbc_input_blame(const stbc_input* file, const stbc_error* cause, stbc_error* error)
{
    return stbc_fail(error, cause->status, "%s: %s", stbc_short_path(file->name).text,
                     cause->message);
}

stbc_status stbc_input_open_archive(stbc_input* file, const char* path, stbc_error* error)
{
    if (stbc_input_open(file, path, error) != STBC_OK)
        return STBC_ERROR_IO;
    stbc_error cause;
    file->archive = stbc_archive_open(path, NULL, 0, &cause);
    return file->archive ? STBC_OK : stbc_input_blame(file, &cause, error);
}

static bool is_stopped(stbc_input_stop stop) { return stop.check && stop.check(stop.user); }

stbc_status stbc_input_next_member(stbc_input* file, const char* path, stbc_input_stop stop,
                                   stbc_archive_member* member, stbc_error* error)
{
    *member = (stbc_archive_member){0};
    /* libarchive would pass over the rest in one go, which nothing could stop. */
    if (file->member && stbc_archive_is_compressed(file->archive) &&
        stbc_input_skip(file, stop, UINT64_MAX, error) != STBC_OK)
        return STBC_ERROR_FORMAT;
    stbc_error cause;
    snprintf(file->name, sizeof file->name, "%s", path);
    if (!is_stopped(stop) && !stbc_archive_next(file->archive, member, &cause))
        return stbc_input_blame(file, &cause, error);
    if (member->name)
        snprintf(file->name, sizeof file->name, "%s:%s", path, member->name);
    stbc_make_printable(file->name);
    file->member++;
    file->size = member->size;
    file->n_ahead = 0;
    return STBC_OK;
}

void stbc_input_close(stbc_input* file)
{
    stbc_archive_close(file->archive);
    file->archive = NULL;
    if (file->stream && file->stream != stdin)
        fclose(file->stream);
    file->stream = NULL;
}

size_t stbc_input_ready(const stbc_input* file)
{
    int n = 0;
    return is_pipe(file) && !feof(file->stream) && ioctl(fileno(file->stream), FIONREAD, &n) == 0
               ? (size_t)n + file->n_ahead
               : SIZE_MAX;
}

/* The bytes that can be read without waiting; 0 if none have come in time, or at the end. */
static size_t await_bytes(const stbc_input* file)
{
    struct pollfd input = {.fd = fileno(file->stream), .events = POLLIN};
    int n = 0;
    return poll(&input, 1, PAUSE_MS) > 0 && ioctl(input.fd, FIONREAD, &n) == 0 ? (size_t)n : 0;
}

/* Adds to *n_read. */
static stbc_status read_on(stbc_input* file, stbc_input_stop stop, void* data, size_t size,
                           size_t* n_read, stbc_error* error)
{
    if (file->archive) {
        if (*n_read >= size || is_stopped(stop))
            return STBC_OK;
        stbc_error cause;
        const ssize_t n =
            stbc_archive_read(file->archive, (char*)data + *n_read, size - *n_read, &cause);
        *n_read += STBC_MAX(n, 0);
        return n < 0 ? stbc_input_blame(file, &cause, error) : STBC_OK;
    }
    bool may_pause = stop.pause && is_pipe(file);
    while (*n_read < size && !is_stopped(stop)) {
        const size_t ready = may_pause ? await_bytes(file) : size;
        if (ready == 0) {
            stop.pause(stop.pause_user);
            may_pause = false;
            continue;
        }
        const size_t wanted = STBC_MIN(ready, size - *n_read),
                     got = fread((char*)data + *n_read, 1, wanted, file->stream);
        *n_read += got;
        if (got == wanted)
            continue;
        if (!ferror(file->stream))
            break;
        if (errno != EINTR)
            return stbc_cannot("read", file->name, errno, error);
        clearerr(file->stream);
    }
    return STBC_OK;
}

stbc_status stbc_input_read(stbc_input* file, stbc_input_stop stop, void* data, size_t size,
                            size_t* n_read, stbc_error* error)
{
    *n_read = STBC_MIN(size, file->n_ahead);
    memcpy(data, file->ahead, *n_read);
    file->n_ahead -= *n_read;
    memmove(file->ahead, file->ahead + *n_read, file->n_ahead);
    return read_on(file, stop, data, size, n_read, error);
}

stbc_status stbc_input_peek(stbc_input* file, stbc_input_stop stop, size_t size, stbc_error* error)
{
    return read_on(file, stop, file->ahead, size, &file->n_ahead, error);
}

bool stbc_input_starts_with(stbc_input* file, stbc_input_stop stop, const char* pattern,
                            size_t size)
{
    for (size_t i = 0; i < size; i++) {
        if (stbc_input_peek(file, stop, i + 1, NULL) != STBC_OK || file->n_ahead <= i)
            return false;
        const uint8_t c = file->ahead[i];
        if (pattern[i] == '@' ? c < 'a' || c > 'z' : pattern[i] != '?' && c != (uint8_t)pattern[i])
            return false;
    }
    return true;
}

stbc_status stbc_input_skip(stbc_input* file, stbc_input_stop stop, uint64_t size,
                            stbc_error* error)
{
    uint8_t unused[1 << 14];
    stbc_status status = STBC_OK;
    for (size_t n = 1; status == STBC_OK && size > 0 && n > 0; size -= n)
        status = stbc_input_read(file, stop, unused, STBC_MIN(size, sizeof unused), &n, error);
    return status;
}

bool stbc_input_is(const stbc_input* file, const struct stat* other)
{
    return file->stream && file->status.st_dev == other->st_dev &&
           file->status.st_ino == other->st_ino;
}

stbc_status stbc_input_check_output(const stbc_input* file, const char* output_path,
                                    stbc_error* error)
{
    struct stat out;
    const bool exists =
        (strcmp(output_path, "-") == 0 ? fstat(STDOUT_FILENO, &out) : stat(output_path, &out)) == 0;
    if (exists && S_ISREG(out.st_mode) && stbc_input_is(file, &out))
        return stbc_fail(error, STBC_ERROR_ARGUMENT, "writing %s would overwrite the input, %s",
                         stbc_short_path(output_path).text, stbc_short_path(file->name).text);
    return STBC_OK;
}
