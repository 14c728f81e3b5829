/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Saves the channel of each received packet: BASE.npy has taps that the emulator replays, and
 * BASE.json has the packets' metadata. docs/recordings.md describes both. They are written in the
 * manner of output_file.h, and the memory does not grow with them. */
#ifndef STBC_CHANNEL_LOG_H
#define STBC_CHANNEL_LOG_H

#include <stbc/packet_rx.h>

STBC_BEGIN_DECLS

typedef struct stbc_channel_log stbc_channel_log;

/* `base` may end in either suffix. Neither file may be a pipe or a device. */
STBC_API stbc_channel_log* stbc_channel_log_create(const char* base, int n_rx, stbc_error* error);

/* Discards the files unless they were committed. */
STBC_API void stbc_channel_log_destroy(stbc_channel_log* log);

/* The transmitter's amplitude, which the taps are divided by. It starts as the default of
 * packet_tx.h, and can change only before the first packet. */
STBC_API stbc_status stbc_channel_log_set_amplitude(stbc_channel_log* log, double amplitude,
                                                    stbc_error* error);

/* In Hz, or 0 for unknown. It is only noted. */
STBC_API stbc_status stbc_channel_log_set_sample_rate(stbc_channel_log* log, double hz,
                                                      stbc_error* error);

/* The first packet sets the number of transmit antennas and the FFT size. One that differs, or that
 * would make the file larger than the emulator takes, is no error: it is counted as left out. */
STBC_API stbc_status stbc_channel_log_add(stbc_channel_log* log, const stbc_reception* reception,
                                          stbc_error* error);

/* Both files are written out before either replaces an old one. Fails without a packet. */
STBC_API stbc_status stbc_channel_log_commit(stbc_channel_log* log, stbc_error* error);

/* The path of file number `index`, the taps first, or NULL past the last. */
STBC_API const char* stbc_channel_log_path(const stbc_channel_log* log, int index);

STBC_API uint64_t stbc_channel_log_n_saved(const stbc_channel_log* log);
STBC_API uint64_t stbc_channel_log_n_left_out(const stbc_channel_log* log);

STBC_END_DECLS

#endif
