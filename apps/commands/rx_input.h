/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The options of `stbc rx` that say what to read. */
#ifndef STBC_APPS_RX_INPUT_H
#define STBC_APPS_RX_INPUT_H

#include <stbc/recording.h>

#include "cli/command.h"

typedef struct {
    const option_value *in, *raw, *datatype, *channels, *oversampled;
    uint64_t n_channels;
    double ratio;
} rx_input;

/* Fills in the numbers. Both complain if they fail. */
bool input_is_understood(rx_input* input);
stbc_recording_reader* input_open(const rx_input* input);

#endif
