/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The emulator's settings. */
#ifndef STBC_CHANNEL_MIMO_CONFIG_H
#define STBC_CHANNEL_MIMO_CONFIG_H

#include <stbc/mimo_channel.h>

/* Whether every setting is in its range. If not, the error names one that is not. */
bool stbc_mimo_config_valid(const stbc_mimo_channel_config* config, stbc_error* error);

#endif
