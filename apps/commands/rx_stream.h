/* SPDX-License-Identifier: GPL-3.0-or-later */
/* `stbc rx --stream`: each payload is written as it arrives. A function that returns false has
 * printed why. */
#ifndef STBC_APPS_RX_STREAM_H
#define STBC_APPS_RX_STREAM_H

#include <stbc/packet.h>
#include <stdio.h>

#include "cli/progress.h"

typedef struct {
    const char* path; /* NULL until prepared */
    int descriptor;   /* -1 until a file's first packet */
    progress* shown;  /* the line that a warning must clear away */
    uint32_t next;    /* the number that the next packet should have */
    bool ended;       /* the latest packet was marked as the last */
    bool broken;      /* packets were lost or out of order */
    bool closed;      /* nobody reads any longer */
    uint64_t bytes, packets, lost;
} payload_stream;

/* Refuses a file that has content. */
bool stream_prepare(payload_stream* self, const char* path, progress* shown);

/* Reports the packets that were lost before this one. A closed pipe is no failure. */
bool stream_write(payload_stream* self, const stbc_packet* packet);

/* Also notices it while there is nothing to write. */
bool stream_is_closed(payload_stream* self);

/* Whether all packets up to a last one were written, and in order. */
bool stream_is_whole(const payload_stream* self);

/* After one packet or more. Tells of the stream on `results` unless that is NULL. */
bool stream_finish(payload_stream* self, FILE* results);

#endif
