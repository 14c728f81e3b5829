/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "recording/wav.h"

#include "core/error.h"
#include "core/file.h"
#include "core/memory.h"

static bool recognise(stbc_input* file, stbc_input_stop stop)
{
    return stbc_input_starts_with(file, stop, "RIF?????WAVE", 12) ||
           stbc_input_starts_with(file, stop, "RF64????WAVE", 12) ||
           stbc_input_starts_with(file, stop, "riff\x2e\x91\xcf\x11", 8) ||
           stbc_input_starts_with(file, stop, "fLaC?\0\0\x22", 8);
}

#ifdef STBC_HAVE_SNDFILE

#include <sndfile.h>
#include <string.h>

/* libsndfile seeks while it reads a header. So the start of a pipe is kept, and what lies far ahead
 * in it reads as empty. */
#define KEPT_BYTES (1 << 16)
#define NEAR_BYTES 4096

typedef struct {
    SNDFILE* handle;
    stbc_input* file;
    stbc_input_stop stop;
    stbc_error failure;
    sf_count_t position, consumed; /* where libsndfile is, and where the file is */
    uint8_t kept[KEPT_BYTES];
} wav;

static sf_count_t length_of(void* user)
{
    const wav* w = user;
    return w->file->size >= 0 ? w->file->size : SF_COUNT_MAX / 4;
}

static sf_count_t tell(void* user) { return ((wav*)user)->position; }

static sf_count_t seek(sf_count_t offset, int whence, void* user)
{
    wav* w = user;
    const sf_count_t from = whence == SEEK_SET   ? 0
                            : whence == SEEK_CUR ? w->position
                                                 : length_of(w);
    if (offset < -from || offset > SF_COUNT_MAX / 2 - from)
        return -1;
    return w->position = from + offset;
}

static sf_count_t read_next(wav* w, uint8_t* bytes, sf_count_t size)
{
    size_t n = 0;
    stbc_input_read(w->file, w->stop, bytes, size, &n, &w->failure);
    if (w->consumed < KEPT_BYTES)
        memmove(w->kept + w->consumed, bytes, STBC_MIN(n, (size_t)(KEPT_BYTES - w->consumed)));
    w->consumed += (sf_count_t)n;
    return (sf_count_t)n;
}

static sf_count_t read_bytes(void* bytes, sf_count_t size, void* user)
{
    wav* w = user;
    sf_count_t done = 0;
    if (w->file->size >= 0 && w->position != w->consumed) {
        w->file->n_ahead = 0;
        if (fseeko(w->file->stream, w->position, SEEK_SET) == 0)
            w->consumed = w->position;
    } else if (w->position > w->consumed && w->position <= w->consumed + NEAR_BYTES) {
        uint8_t between[NEAR_BYTES];
        read_next(w, between, w->position - w->consumed);
    } else if (w->position < STBC_MIN(w->consumed, KEPT_BYTES)) {
        done = STBC_MIN(size, STBC_MIN(w->consumed, KEPT_BYTES) - w->position);
        memcpy(bytes, w->kept + w->position, done);
    }
    if (w->position + done == w->consumed)
        done += read_next(w, (uint8_t*)bytes + done, size - done);
    w->position += done;
    return done;
}

static stbc_datatype_name stored_type(int format)
{
    static const struct {
        int format;
        stbc_datatype type;
    } types[] = {{SF_FORMAT_PCM_S8, {'i', 1, false}}, {SF_FORMAT_PCM_U8, {'u', 1, false}},
                 {SF_FORMAT_PCM_16, {'i', 2, false}}, {SF_FORMAT_PCM_24, {'i', 3, false}},
                 {SF_FORMAT_PCM_32, {'i', 4, false}}, {SF_FORMAT_DOUBLE, {'f', 8, false}}};
    stbc_datatype type = {'f', 4, false};
    for (int i = 0; i < STBC_COUNT(types); i++)
        type = (format & SF_FORMAT_SUBMASK) == types[i].format ? types[i].type : type;
    type.big_endian = (format & SF_FORMAT_ENDMASK) == SF_ENDIAN_BIG;
    return stbc_datatype_to_name(type);
}

/* libsndfile reads the lesser of what the header says and what is there, without a word. */
static void check_size(stbc_source* source)
{
    const uint8_t* start = source->file.ahead;
    const int64_t stated = (int64_t)stbc_read_unsigned(start + 4, 4, false);
    /* A program that writes to a pipe states the most that it can. */
    if (start[3] != 'F' || source->file.size < 0 ||
        (stated >= 0x7fff0000 && stated >= source->file.size))
        return;
    if (stated + 8 > source->file.size + 1)
        stbc_source_warn(source, "is truncated: it is shorter than its header says");
    else if (stated + 8 + NEAR_BYTES < source->file.size)
        stbc_source_warn(source, "is longer than its header says, so it may be read only in part; "
                                 "was its recorder killed, or is it over 4 GiB?");
}

static stbc_status open_wav(stbc_source* source, stbc_input_stop stop, stbc_error* error)
{
    wav* w = source->state = stbc_alloc(1, sizeof *w, error);
    if (!w)
        return STBC_ERROR_MEMORY;
    check_size(source);
    w->file = &source->file;
    w->stop = stop;
    SF_VIRTUAL_IO access = {
        .get_filelen = length_of, .seek = seek, .read = read_bytes, .tell = tell};
    SF_INFO about = {0};
    w->handle = sf_open_virtual(&access, SFM_READ, &about, w);
    const stbc_path_text name = stbc_short_path(source->file.name);
    if (!w->handle)
        return stbc_fail(error, STBC_ERROR_FORMAT, "%s: libsndfile cannot read it: %.200s",
                         name.text, sf_strerror(NULL));
    if (about.channels % 2 || about.channels > 2 * STBC_MAX_RX)
        return stbc_fail(
            error, STBC_ERROR_FORMAT,
            "%s has %d audio channels; it takes two, I and Q, for each of 1 to %d antennas",
            name.text, about.channels, STBC_MAX_RX);
    source->meta.type = (stbc_datatype){'f', 4, __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__};
    source->meta.n_channels = about.channels / 2;
    source->meta.sample_rate = about.samplerate;
    source->type_name = stored_type(about.format);
    return STBC_OK;
}

static stbc_status read_wav(stbc_source* source, stbc_input_stop stop, void* frames, size_t size,
                            size_t* n_read, stbc_error* error)
{
    wav* w = source->state;
    w->stop = stop;
    *n_read = sizeof(float) * sf_read_float(w->handle, frames, (sf_count_t)(size / sizeof(float)));
    if (w->failure.status != STBC_OK)
        return stbc_fail(error, w->failure.status, "%s", w->failure.message);
    if (sf_error(w->handle) != SF_ERR_NO_ERROR)
        stbc_source_warn(source, "is damaged: %.200s", sf_strerror(w->handle));
    return STBC_OK;
}

static void close_wav(stbc_source* source)
{
    wav* w = source->state;
    if (w && w->handle)
        sf_close(w->handle);
    stbc_free(w);
}

const stbc_container stbc_wav_container = {"WAV", recognise, open_wav, read_wav, close_wav};

#else

static stbc_status refuse(stbc_source* source, stbc_input_stop stop, stbc_error* error)
{
    (void)stop;
    stbc_error cause;
    stbc_lacks("libsndfile", "WAV files", "convert it to bare samples", &cause);
    return stbc_input_blame(&source->file, &cause, error);
}

const stbc_container stbc_wav_container = {"WAV", recognise, refuse, NULL, NULL};

#endif
