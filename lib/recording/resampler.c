/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "recording/resampler.h"

#include <complex.h>
#include <liquid/liquid.h>
#include <math.h>
#include <string.h>

#include "core/error.h"
#include "core/memory.h"
#include "recording/datatype.h"

/* The filter reaches this many output samples each way. That keeps it flat up to 0.45 of the output
 * rate, and STOP_BAND_DB down from 0.55 on, so nothing folds onto a subcarrier. */
#define REACH 20
#define STOP_BAND_DB 60

/* liquid-dsp takes the nearest of its filter's phases. This many in each output sample keep that
 * error below the stop band's. */
#define PHASES 640

#define MAX_INPUT (2 * STBC_DATATYPE_CHUNK) /* a chunk, and the silence that empties the filter */

struct stbc_resampler {
    int n_streams;
    size_t reach; /* in input samples */
    size_t first,
        count; /* of the output that waits; at the start, `first` skips the filter's delay */
    bool emptied;
    resamp_crcf filters[STBC_MAX_RX];
    stbc_cf32* inputs[STBC_MAX_RX];
    struct {
        stbc_cf32 in[MAX_INPUT], out[MAX_INPUT];
    } streams[];
};

static resamp_crcf make_filter(const stbc_resampler* r, double ratio)
{
#if LIQUID_VERSION_NUMBER >= 1005000
    if (r->n_streams > 0) /* a design takes a good part of a second */
        return resamp_crcf_copy(r->filters[0]);
#endif
    return resamp_crcf_create((float)(1 / ratio), r->reach, (float)fmin(0.5 / ratio, 0.499),
                              STOP_BAND_DB, 1u << (int)ceil(log2(PHASES / ratio)));
}

stbc_resampler* stbc_resampler_create(int n_streams, double ratio, stbc_error* error)
{
    stbc_resampler* r = stbc_alloc(1, sizeof *r + n_streams * sizeof *r->streams, error);
    if (!r)
        return NULL;
    r->reach = (size_t)lround(REACH * ratio);
    r->first = REACH;
    for (; r->n_streams < n_streams; r->n_streams++) {
        r->inputs[r->n_streams] = r->streams[r->n_streams].in;
        r->filters[r->n_streams] = make_filter(r, ratio);
        if (!r->filters[r->n_streams]) {
            stbc_fail(error, STBC_ERROR_MEMORY, "liquid-dsp cannot make the resampler");
            stbc_resampler_destroy(r);
            return NULL;
        }
    }
    return r;
}

void stbc_resampler_destroy(stbc_resampler* r)
{
    for (int i = 0; r && i < r->n_streams; i++)
        resamp_crcf_destroy(r->filters[i]);
    stbc_free(r);
}

stbc_cf32* const* stbc_resampler_input(stbc_resampler* r) { return r->inputs; }

void stbc_resampler_push(stbc_resampler* r, size_t n, bool ended)
{
    const size_t silence = ended && !r->emptied ? r->reach : 0;
    unsigned count = 0;
    for (int i = 0; i < r->n_streams; i++) {
        memset(r->inputs[i] + n, 0, silence * sizeof(stbc_cf32));
        resamp_crcf_execute_block(r->filters[i], r->inputs[i], n + silence, r->streams[i].out,
                                  &count);
    }
    r->emptied |= ended;
    r->first -= r->count;
    r->count = count;
}

size_t stbc_resampler_take(stbc_resampler* r, stbc_cf32* const* streams, size_t start,
                           size_t capacity)
{
    const size_t n = r->first < r->count ? STBC_MIN(r->count - r->first, capacity) : 0;
    for (int i = 0; i < r->n_streams; i++)
        memcpy(streams[i] + start, r->streams[i].out + r->first, n * sizeof(stbc_cf32));
    r->first += n;
    return n;
}
