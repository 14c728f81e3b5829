/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The options that `stbc tx` and `stbc rx` share, in the manner of options.h. */
#ifndef STBC_APPS_FILE_OPTIONS_H
#define STBC_APPS_FILE_OPTIONS_H

#include "cli/options.h"

bool option_required(const option_value* option, const char* meaning);
bool option_datatype(const option_value* option);
bool option_fft_size(const option_value* option, int* fft_size);

/* As succeeded(), for a check that an output spares the input. */
bool input_survives(stbc_status status, const stbc_error* error);

#endif
