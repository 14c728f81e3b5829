/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the library may do with an emulator beyond stbc/mimo_channel.h. */
#ifndef STBC_CHANNEL_MIMO_CHANNEL_H
#define STBC_CHANNEL_MIMO_CHANNEL_H

#include <stbc/mimo_channel.h>

/* A new channel with the settings `config`, whose antennas must be those of `model`, and with the
 * interferers, swap and replay of `model`. A replay starts at `snapshot` modulo its length. The
 * channel borrows samples and snapshots, so `model` must stay as it is meanwhile. Several threads
 * may use one model. Without a model this is stbc_mimo_channel_create(). */
stbc_mimo_channel* stbc_mimo_channel_like(const stbc_mimo_channel* model,
                                          const stbc_mimo_channel_config* config, uint64_t snapshot,
                                          stbc_error* error);

#endif
