/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "recording/input.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "core/error.h"
#include "core/file.h"

stbc_status stbc_input_open(stbc_input* file, const char* path, stbc_error* error)
{
    const bool standard = strcmp(path, "-") == 0;
    snprintf(file->name, sizeof file->name, "%s", standard ? "standard input" : path);
    file->stream = standard ? stdin : fopen(path, "rbe");
    if (!file->stream || fstat(fileno(file->stream), &file->status) != 0)
        return stbc_cannot("read", file->name, errno, error);
    return S_ISDIR(file->status.st_mode) ? stbc_cannot("read", file->name, EISDIR, error) : STBC_OK;
}

void stbc_input_close(stbc_input* file)
{
    if (file->stream && file->stream != stdin)
        fclose(file->stream);
    file->stream = NULL;
}

stbc_status stbc_input_read(stbc_input* file, stbc_input_stop stop, void* data, size_t size,
                            size_t* n_read, stbc_error* error)
{
    *n_read = 0;
    while (!stop.check || !stop.check(stop.user)) {
        *n_read += fread((char*)data + *n_read, 1, size - *n_read, file->stream);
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
