/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Measured channels from a .npy file. */
#include <stbc/mimo_channel.h>

#include "core/error.h"
#include "core/memory.h"
#include "core/npy.h"

static stbc_status replay_array(stbc_mimo_channel* channel, const stbc_npy* array,
                                stbc_error* error)
{
    const stbc_mimo_channel_config* config = stbc_mimo_channel_settings(channel);
    const size_t* shape = array->shape;
    if (array->n_axes < 3 || array->n_axes > 4 || array->count == 0 ||
        shape[1] != (size_t)config->n_rx || shape[2] != (size_t)config->n_tx)
        return stbc_fail(error, STBC_ERROR_FORMAT,
                         "the shape must be [snapshots, n_rx, n_tx, taps] = (n, %d, %d, m), or "
                         "(n, %d, %d) for one tap, and not empty; it is %s",
                         config->n_rx, config->n_tx, config->n_rx, config->n_tx,
                         stbc_npy_shape(array).text);
    stbc_cf32* taps = stbc_alloc(array->count, sizeof *taps, error);
    if (!taps)
        return STBC_ERROR_MEMORY;
    for (size_t i = 0; i < array->count; i++)
        taps[i] = (stbc_cf32)array->values[i];
    const int n_taps = array->n_axes == 4 ? (int)shape[3] : 1;
    const stbc_status status = stbc_mimo_channel_replay(channel, taps, shape[0], n_taps, error);
    stbc_free(taps);
    return status == STBC_ERROR_ARGUMENT ? STBC_ERROR_FORMAT : status;
}

stbc_status stbc_mimo_channel_replay_file(stbc_mimo_channel* channel, const char* path,
                                          stbc_error* error)
{
    stbc_npy array;
    stbc_status status = stbc_npy_load(path, STBC_MAX_REPLAY_VALUES, &array, error);
    if (status != STBC_OK)
        return status;
    stbc_error cause = {0};
    status = replay_array(channel, &array, &cause);
    stbc_free(array.values);
    return status == STBC_OK ? status : stbc_fail(error, status, "%.200s: %s", path, cause.message);
}
