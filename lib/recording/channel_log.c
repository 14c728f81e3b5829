/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Both files grow a packet at a time. What is known only at the end goes into a new header of the
 * .npy file, and after the packets in the JSON. */
#include <complex.h>
#include <errno.h>
#include <jansson.h>
#include <math.h>
#include <stbc/channel_log.h>
#include <stbc/mimo_channel.h>
#include <stbc/packet_tx.h>
#include <stbc/recording.h>
#include <string.h>

#include "core/error.h"
#include "core/file.h"
#include "core/memory.h"
#include "core/npy.h"
#include "core/output_file.h"
#include "recording/tap_fit.h"

#define FORMAT_VERSION 1

enum { TAPS, META, N_FILES };
static const char* const suffixes[N_FILES] = {".npy", ".json"};

struct stbc_channel_log {
    stbc_output_file* files[N_FILES];
    int n_rx, n_tx;
    double amplitude, sample_rate;
    stbc_tap_fit fit;
    uint64_t n_saved, n_left_out;
    double gain; /* the sum over the packets of the mean power gain of a path */
};

static bool open_file(stbc_channel_log* log, int index, const char* base, stbc_error* error)
{
    size_t length = strlen(base);
    const char* dot = strrchr(base, '.');
    if (dot && (strcmp(dot, suffixes[TAPS]) == 0 || strcmp(dot, suffixes[META]) == 0))
        length = (size_t)(dot - base);
    char path[PATH_MAX];
    if (length == 0 || base[length - 1] == '/' || strcmp(base, "-") == 0 ||
        snprintf(path, sizeof path, "%.*s%s", (int)length, base, suffixes[index]) >= PATH_MAX) {
        stbc_fail(error, STBC_ERROR_ARGUMENT,
                  "saved channels need a name for their files, not '%s'",
                  stbc_short_path(base).text);
        return false;
    }
    if (stbc_output_file_is_direct(path)) {
        stbc_fail(error, STBC_ERROR_ARGUMENT, "saved channels need a file of their own; %s is not",
                  stbc_short_path(path).text);
        return false;
    }
    log->files[index] = stbc_output_file_create(path, error);
    return log->files[index] != NULL;
}

stbc_channel_log* stbc_channel_log_create(const char* base, int n_rx, stbc_error* error)
{
    stbc_channel_log* log = stbc_alloc(1, sizeof *log, error);
    if (!log || !stbc_in_range("n_rx", n_rx, 1, STBC_MAX_RX, error) ||
        !open_file(log, TAPS, base, error) || !open_file(log, META, base, error)) {
        stbc_channel_log_destroy(log);
        return NULL;
    }
    log->n_rx = n_rx;
    log->amplitude = stbc_packet_tx_defaults().amplitude;
    fprintf(log->files[META]->stream,
            "{\"format\": \"stbc-channels\", \"version\": %d, \"packets\": [", FORMAT_VERSION);
    return log;
}

void stbc_channel_log_destroy(stbc_channel_log* log)
{
    if (!log)
        return;
    for (int i = 0; i < N_FILES; i++)
        stbc_output_file_destroy(log->files[i]);
    stbc_free(log->fit.solve);
    stbc_free(log);
}

stbc_status stbc_channel_log_set_amplitude(stbc_channel_log* log, double amplitude,
                                           stbc_error* error)
{
    if (log->n_saved > 0)
        return stbc_fail(error, STBC_ERROR_ARGUMENT, "set the amplitude before the first packet");
    if (!stbc_in_range("amplitude", amplitude, 1e-6, 1, error))
        return STBC_ERROR_ARGUMENT;
    log->amplitude = amplitude;
    return STBC_OK;
}

stbc_status stbc_channel_log_set_sample_rate(stbc_channel_log* log, double hz, stbc_error* error)
{
    if (!stbc_in_range("sample_rate", hz, 0, STBC_RECORDING_MAX_HZ, error))
        return STBC_ERROR_ARGUMENT;
    log->sample_rate = hz;
    return STBC_OK;
}

/* JSON has no NaN or infinity. */
static json_t* number(double value) { return isfinite(value) ? json_real(value) : json_null(); }

static json_t* describe_packet(const stbc_reception* got, int n_rx)
{
    json_t *levels = json_array(), *delays = json_array(), *code = json_string(got->code);
    for (int r = 0; r < n_rx; r++) {
        json_array_append_new(levels, number(got->level_db[r]));
        json_array_append_new(delays, json_integer(got->chain_delay[r]));
    }
    return json_pack("{sI sb sb sI so? si ss so so so so so si sb so}", "sequence",
                     (json_int_t)got->packet.sequence, "last", got->packet.last, "intact",
                     got->intact, "offset", (json_int_t)got->position, "code", code, "qam",
                     got->qam, "fec", stbc_fec_name(got->fec), "snr_db", number(got->snr_db),
                     "level_db", levels, "carrier_offset", number(got->carrier_offset),
                     "clock_offset", number(got->clock_offset), "doppler", number(got->doppler),
                     "passes", got->passes, "iq_swapped", got->iq_swapped, "chain_delay", delays);
}

static json_t* describe_taps(const stbc_channel_log* log)
{
    return json_pack("{si si si si so so so sI}", "n_rx", log->n_rx, "n_tx", log->n_tx, "fft_size",
                     log->fit.fft_size, "delay", log->fit.n_taps / 2, "amplitude",
                     number(log->amplitude), "sample_rate",
                     log->sample_rate > 0 ? number(log->sample_rate) : json_null(), "mean_gain_db",
                     number(10 * log10(log->gain / (double)log->n_saved)), "left_out",
                     (json_int_t)log->n_left_out);
}

/* Writes `before` and the value, which it releases. */
static stbc_status append_json(stbc_output_file* file, const char* before, json_t* value,
                               size_t flags, stbc_error* error)
{
    if (!value)
        return stbc_fail(error, STBC_ERROR_MEMORY, "out of memory");
    const bool written =
        fputs(before, file->stream) >= 0 && json_dumpf(value, file->stream, flags) == 0;
    const int cause = errno;
    json_decref(value);
    return written ? STBC_OK : stbc_cannot("write", file->path, cause, error);
}

static stbc_status write_npy_header(stbc_channel_log* log, stbc_error* error)
{
    const stbc_npy array = {.n_axes = 4,
                            .shape = {log->n_saved, log->n_rx, log->n_tx, log->fit.n_taps}};
    stbc_output_file* file = log->files[TAPS];
    if (fseek(file->stream, 0, SEEK_SET) != 0)
        return stbc_cannot("write", file->path, errno, error);
    stbc_npy_write_header(&array, sizeof(stbc_cf32), file->stream);
    return stbc_output_file_flush(file, error);
}

static stbc_status begin(stbc_channel_log* log, const stbc_reception* first, stbc_error* error)
{
    stbc_error cause;
    if (!stbc_tap_fit_init(&log->fit, first->n_tones, &cause))
        return stbc_fail(error, cause.status, "%s", cause.message);
    log->n_tx = first->n_tx;
    return write_npy_header(log, error);
}

static stbc_status refuse_committed(stbc_error* error)
{
    return stbc_fail(error, STBC_ERROR_ARGUMENT, "the channels are committed already");
}

stbc_status stbc_channel_log_add(stbc_channel_log* log, const stbc_reception* reception,
                                 stbc_error* error)
{
    if (!log->files[TAPS]->stream)
        return refuse_committed(error);
    stbc_status status = log->fit.solve ? STBC_OK : begin(log, reception, error);
    if (status != STBC_OK)
        return status;
    const size_t n_paths = (size_t)log->n_rx * log->n_tx, n_taps = log->fit.n_taps;
    const float scale = (float)(reception->channel_scale / log->amplitude);
    if (reception->n_tx != log->n_tx || reception->n_tones != log->fit.n_tones ||
        (log->n_saved + 1) * n_paths * n_taps > STBC_MAX_REPLAY_VALUES) {
        log->n_left_out++;
        return STBC_OK;
    }
    for (size_t path = 0; path < n_paths && status == STBC_OK; path++) {
        stbc_cf32 taps[STBC_MAX_REPLAY_TAPS];
        stbc_fit_taps(&log->fit, reception->channel + path * reception->n_tones, scale, taps);
        status = stbc_output_file_write(log->files[TAPS], taps, n_taps * sizeof *taps, error);
    }
    if (status != STBC_OK)
        return status;
    log->gain += (double)scale * scale;
    return append_json(log->files[META], log->n_saved++ ? ",\n" : "\n",
                       describe_packet(reception, log->n_rx), JSON_REAL_PRECISION(7), error);
}

stbc_status stbc_channel_log_commit(stbc_channel_log* log, stbc_error* error)
{
    if (!log->files[TAPS]->stream)
        return refuse_committed(error);
    if (log->n_saved == 0)
        return stbc_fail(error, STBC_ERROR_ARGUMENT, "there is no channel to save");
    stbc_output_file* meta = log->files[META];
    stbc_status status = append_json(meta, "\n],\n", describe_taps(log),
                                     JSON_EMBED | JSON_REAL_PRECISION(12), error);
    fputs("}\n", meta->stream);
    if (status == STBC_OK)
        status = stbc_output_file_flush(meta, error);
    if (status == STBC_OK)
        status = write_npy_header(log, error);
    for (int i = 0; i < N_FILES && status == STBC_OK; i++)
        status = stbc_output_file_commit(log->files[i], error);
    return status;
}

const char* stbc_channel_log_path(const stbc_channel_log* log, int index)
{
    return index >= 0 && index < N_FILES ? log->files[index]->path : NULL;
}

uint64_t stbc_channel_log_n_saved(const stbc_channel_log* log) { return log->n_saved; }
uint64_t stbc_channel_log_n_left_out(const stbc_channel_log* log) { return log->n_left_out; }
