/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The codes that headers can name, each with its detectors. */
#ifndef STBC_MODEM_MODES_H
#define STBC_MODEM_MODES_H

#include <stbc/packet_rx.h>

#include "modem/format/header.h"

/* One code at one QAM order. */
typedef struct {
    stbc_code* code;
    stbc_decoder *ml, *mmse;
} stbc_mode;

typedef struct {
    int n_rx;
    int64_t work_limit;
    stbc_code* custom_code;
    stbc_mode modes[STBC_CUSTOM_CODE + 1][3]; /* each made when its first packet comes */
} stbc_modes;

/* Release it even if this fails. */
bool stbc_modes_init(stbc_modes* modes, const stbc_packet_rx_config* config, stbc_error* error);
void stbc_modes_release(stbc_modes* modes);

/* NULL if the header names a code that is not at hand, or memory ran out. */
const stbc_mode* stbc_modes_find(stbc_modes* modes, const stbc_header* header);

#endif
