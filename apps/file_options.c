/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "file_options.h"

#include <stdlib.h>

bool option_required(const option_value* option, const char* meaning)
{
    return option->given || complain("--%s is required: %s", option->name, meaning);
}

bool option_datatype(const option_value* option, datatype* type)
{
    return datatype_from_name(option->text, true, type) ||
           complain("--%s must be one of " DATATYPE_CHOICES ", not '%s'", option->name,
                    option->text);
}

bool option_fft_size(const option_value* option, int* fft_size)
{
    char* end = NULL;
    const long size = strtol(option->text, &end, 10);
    if (*end || (size != 64 && size != 128 && size != 256))
        return complain("--%s must be 64, 128 or 256, not '%s'", option->name, option->text);
    *fft_size = (int)size;
    return true;
}
