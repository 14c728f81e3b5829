/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/receive/buffer.h"

#include <string.h>

#include "core/memory.h"

/* Larger samples are read as zero, like NaN, so that no sum of squares overflows. */
#define MAX_SAMPLE 1e15f

bool stbc_buffer_init(stbc_buffer* buffer, const stbc_frame_format* format, int n_rx,
                      size_t capacity, stbc_error* error)
{
    *buffer = (stbc_buffer){.kernels = format->kernels, .n_rx = n_rx, .capacity = capacity};
    for (int r = 0; r < n_rx; r++) {
        buffer->x[r] = stbc_alloc(capacity, sizeof(stbc_cf32), error);
        if (!buffer->x[r])
            return false;
    }
    return true;
}

void stbc_buffer_release(stbc_buffer* buffer)
{
    for (int r = 0; r < buffer->n_rx; r++)
        stbc_free(buffer->x[r]);
}

stbc_antennas stbc_buffer_at(const stbc_buffer* buffer, uint64_t position)
{
    stbc_antennas samples = {.n_rx = buffer->n_rx};
    for (int r = 0; r < buffer->n_rx; r++)
        samples.x[r] = buffer->x[r] + (position - buffer->origin);
    return samples;
}

void stbc_buffer_take_over(stbc_buffer* buffer, const stbc_buffer* other, uint64_t kept)
{
    const stbc_antennas samples = stbc_buffer_at(other, kept);
    for (int r = 0; r < other->n_rx; r++)
        memmove(buffer->x[r], samples.x[r], (other->end - kept) * sizeof(stbc_cf32));
    buffer->origin = kept;
    buffer->end = other->end;
}

bool stbc_buffer_make_room(stbc_buffer* buffer, size_t n, uint64_t kept, bool lent)
{
    const size_t spent = kept - buffer->origin, held = buffer->end - kept;
    if (lent && kept < buffer->old_end)
        return spent + held + n <= kept - buffer->old_origin;

    /* With nothing lent, moving as soon as more is spent than held keeps the work in the cache. */
    if (spent + held + n <= buffer->capacity && (lent || spent <= STBC_MAX(STBC_INTAKE, held)))
        return true;
    if (lent && held + n > spent)
        return false;
    buffer->old_origin = buffer->origin;
    buffer->old_end = lent ? buffer->end : 0;
    stbc_buffer_take_over(buffer, buffer, kept);
    return true;
}

void stbc_buffer_append(stbc_buffer* buffer, const stbc_cf32* const* streams, size_t offset,
                        size_t n)
{
    for (int r = 0; r < buffer->n_rx; r++) {
        stbc_cf32* to = buffer->x[r] + (buffer->end - buffer->origin);
        if (streams)
            buffer->kernels->clean(streams[r] + offset, n, MAX_SAMPLE, to);
        else
            memset(to, 0, n * sizeof *to);
    }
    buffer->end += n;
}

void stbc_buffer_restart(stbc_buffer* buffer, uint64_t position)
{
    buffer->origin = buffer->end = position;
    buffer->old_end = 0;
}
