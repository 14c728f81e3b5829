/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "cli/output.h"

#include "cli/command.h"

bool output_check(const char* path)
{
    stbc_error error;
    return succeeded(stbc_output_file_check(path, &error), &error);
}

stbc_output_file* output_open(const char* path)
{
    stbc_error error;
    stbc_output_file* file = stbc_output_file_create(path, &error);
    if (!file)
        complain("%s", error.message);
    return file;
}

bool output_finish(stbc_output_file* file)
{
    stbc_error error;
    const stbc_status status = stbc_output_file_commit(file, &error);
    stbc_output_file_destroy(file);
    return succeeded(status, &error);
}

bool output_flush_stdout(void)
{
    stbc_output_file* file = output_open("-");
    return file && output_finish(file);
}
