/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "cli/file_options.h"

#include <stbc/recording.h>
#include <stdlib.h>

bool option_required(const option_value* option, const char* meaning)
{
    return option->given || complain("--%s is required: %s", option->name, meaning);
}

bool option_datatype(const option_value* option)
{
    return stbc_sample_type_is_known(option->text) ||
           complain("--%s must be one of %s, not '%s'", option->name, stbc_sample_type_choices(),
                    option->text);
}

bool option_fft_size(const option_value* option, int* fft_size)
{
    char* end = NULL;
    const long size = strtol(option->text, &end, 10);
    if (*end || size != (int)size || stbc_packet_check_fft_size((int)size, NULL) != STBC_OK)
        return option_refuse(option, stbc_packet_fft_size);
    *fft_size = (int)size;
    return true;
}

bool input_survives(stbc_status status, const stbc_error* error)
{
    return status == STBC_OK || complain("%s; choose another --out", error->message);
}
