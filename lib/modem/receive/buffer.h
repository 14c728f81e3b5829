/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The samples that the receiver holds. A position counts samples from the start of the stream.
 *
 * Samples are appended until there is a reason to move those that are still needed to the front.
 * Jobs on other threads read them in place. So while samples are lent to a job, a move leaves the
 * old ones intact, and appending stops short of them. */
#ifndef STBC_MODEM_RECEIVE_BUFFER_H
#define STBC_MODEM_RECEIVE_BUFFER_H

#include "modem/sync/detect_kernel.h"

/* Samples taken in at a time, so that they are still in the cache when they are used. */
#define STBC_INTAKE 8192

typedef struct {
    const stbc_sample_kernels* kernels;
    int n_rx;
    stbc_cf32* x[STBC_MAX_RX];
    size_t capacity;
    uint64_t origin, end;         /* the positions of x[r][0] and of the next sample to come */
    uint64_t old_origin, old_end; /* the same before the last move */
} stbc_buffer;

/* Release it even if this fails. */
bool stbc_buffer_init(stbc_buffer* buffer, const stbc_frame_format* format, int n_rx,
                      size_t capacity, stbc_error* error);
void stbc_buffer_release(stbc_buffer* buffer);

/* Continues the stream of another buffer, whose samples from `kept` on must fit. */
void stbc_buffer_take_over(stbc_buffer* buffer, const stbc_buffer* other, uint64_t kept);

stbc_antennas stbc_buffer_at(const stbc_buffer* buffer, uint64_t position);

/* Makes room for n more samples, and may forget those before `kept`. False if that would disturb
 * the samples from `kept` on while they are `lent`. */
bool stbc_buffer_make_room(stbc_buffer* buffer, size_t n, uint64_t kept, bool lent);

/* Appends n samples from `offset` of the streams on, or zeros if there are no streams. */
void stbc_buffer_append(stbc_buffer* buffer, const stbc_cf32* const* streams, size_t offset,
                        size_t n);

/* Forgets every sample. The next one is at `position`. */
void stbc_buffer_restart(stbc_buffer* buffer, uint64_t position);

#endif
