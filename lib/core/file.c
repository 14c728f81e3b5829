/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/error.h"
#include "core/memory.h"

stbc_status stbc_system_error(stbc_error* error)
{
    char reason[128] = "unknown error";
    strerror_r(errno, reason, sizeof reason);
    return stbc_fail(error, STBC_ERROR_IO, "%s", reason);
}

bool stbc_is_file(const char* path)
{
    struct stat about;
    return stat(path, &about) == 0 && S_ISREG(about.st_mode);
}

bool stbc_has_suffix(const char* path, const char* suffix)
{
    const char* dot = strrchr(path, '.');
    return dot && strcmp(dot, suffix) == 0;
}

bool stbc_join_path(char path[PATH_MAX], const char* start, size_t length, const char* end)
{
    return snprintf(path, PATH_MAX, "%.*s%s", (int)length, start, end) < PATH_MAX;
}

stbc_path_text stbc_short_path(const char* path)
{
    stbc_path_text shown;
    const size_t length = strlen(path);
    const bool fits = length < sizeof shown.text;
    const char* start = fits ? path : path + length - (sizeof shown.text - sizeof "...");
    while (!fits && (*start & 0xC0) == 0x80) /* within a character of UTF-8 */
        start++;
    snprintf(shown.text, sizeof shown.text, "%s%s", fits ? "" : "...", start);
    return shown;
}

stbc_status stbc_cannot(const char* verb, const char* path, int cause, stbc_error* error)
{
    stbc_error reason;
    errno = cause;
    stbc_system_error(&reason);
    stbc_fail(error, STBC_ERROR_IO, "cannot %s %s: %s", verb, stbc_short_path(path).text,
              reason.message);
    errno = cause;
    return STBC_ERROR_IO;
}

bool stbc_file_write_at(int file, const void* data, size_t size, uint64_t offset)
{
    for (size_t done = 0; done < size;) {
        const ssize_t n =
            pwrite(file, (const char*)data + done, size - done, (off_t)(offset + done));
        if (n < 0 && errno != EINTR)
            return false;
        done += n < 0 ? 0 : n;
    }
    return true;
}

uint8_t* stbc_file_read_start(int file, size_t size, stbc_error* error)
{
    uint8_t* bytes = stbc_alloc(size, 1, error);
    for (size_t done = 0; bytes && done < size;) {
        const ssize_t n = pread(file, bytes + done, size - done, (off_t)done);
        if (n > 0) {
            done += n;
        } else if (n == 0 || errno != EINTR) {
            if (n == 0)
                stbc_fail(error, STBC_ERROR_IO, "the file shrank while it was read");
            else
                stbc_system_error(error);
            stbc_free(bytes);
            bytes = NULL;
        }
    }
    return bytes;
}

int stbc_file_open(const char* path, uint64_t* size, stbc_error* error)
{
    /* Without O_NONBLOCK, opening a named pipe would wait for a writer. */
    const int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    struct stat about;
    if (file < 0 || fstat(file, &about) != 0) {
        stbc_system_error(error);
    } else if (!S_ISREG(about.st_mode)) {
        stbc_fail(error, STBC_ERROR_IO, "not a regular file");
    } else {
        *size = about.st_size;
        return file;
    }
    if (file >= 0)
        close(file);
    return -1;
}
