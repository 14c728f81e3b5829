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
    if (is_pipe(file)) /* so that the system knows of every byte that waits */
        setvbuf(file->stream, NULL, _IONBF, 0);
    return S_ISDIR(file->status.st_mode) ? stbc_cannot("read", file->name, EISDIR, error) : STBC_OK;
}

void stbc_input_close(stbc_input* file)
{
    if (file->stream && file->stream != stdin)
        fclose(file->stream);
    file->stream = NULL;
}

size_t stbc_input_ready(const stbc_input* file)
{
    int n = 0;
    return is_pipe(file) && !feof(file->stream) && ioctl(fileno(file->stream), FIONREAD, &n) == 0
               ? (size_t)n
               : SIZE_MAX;
}

/* The bytes that can be read without waiting; 0 if none have come in time, or at the end. */
static size_t await_bytes(const stbc_input* file)
{
    struct pollfd input = {.fd = fileno(file->stream), .events = POLLIN};
    int n = 0;
    return poll(&input, 1, PAUSE_MS) > 0 && ioctl(input.fd, FIONREAD, &n) == 0 ? (size_t)n : 0;
}

stbc_status stbc_input_read(stbc_input* file, stbc_input_stop stop, void* data, size_t size,
                            size_t* n_read, stbc_error* error)
{
    *n_read = 0;
    bool may_pause = stop.pause && is_pipe(file);
    while (*n_read < size && !(stop.check && stop.check(stop.user))) {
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
