/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core/file.h"

#include <errno.h>
#include <fcntl.h>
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
