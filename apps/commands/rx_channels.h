/* SPDX-License-Identifier: GPL-3.0-or-later */
/* `stbc rx --save-channels`. A function that returns false or NULL has printed why. */
#ifndef STBC_APPS_RX_CHANNELS_H
#define STBC_APPS_RX_CHANNELS_H

#include <stbc/channel_log.h>
#include <stbc/recording.h>
#include <stdio.h>

/* Refuses files that are part of the recording, or are the command's output `out_path`. */
stbc_channel_log* channels_open(const char* base, double amplitude,
                                const stbc_recording_reader* recording, const char* out_path);

/* Puts the files in place, if a header was read. Tells of them on `results` unless that is NULL. */
bool channels_finish(stbc_channel_log* log, FILE* results);

#endif
