/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "recording/meta_sink.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

#include "core/error.h"
#include "core/file.h"
#include "core/memory.h"

#define HEADER_SIZE 149      /* without the user's own dictionary, which follows it */
#define MAX_HEADER (1 << 24) /* with it */

/* The tags of serialised PMTs. GNU Radio before 3.9 wrote a dictionary as plain pairs. */
enum {
    IS_TRUE,
    IS_FALSE,
    SYMBOL,
    INT32,
    DOUBLE,
    NOTHING = 6,
    PAIR,
    DICT = 9,
    UINT64 = 11,
    TUPLE,
    INT64
};

enum { VERSION, RATE, SIZE, TYPE, IS_COMPLEX, START, BYTES, N_FIELDS };
static const char* const field_names[N_FIELDS] = {"version", "rx_rate", "size", "type",
                                                  "cplx",    "strt",    "bytes"};

typedef struct {
    const uint8_t *at, *end;
    bool failed;
} cursor;

static uint64_t take(cursor* c, int size)
{
    c->failed |= c->end - c->at < size;
    if (c->failed)
        return 0;
    c->at += size;
    return stbc_read_unsigned(c->at - size, size, true);
}

/* A tuple, such as the time, counts as 0. */
static double take_number(cursor* c, bool in_tuple)
{
    const uint64_t tag = take(c, 1);
    if (tag == IS_TRUE || tag == IS_FALSE)
        return tag == IS_TRUE;
    if (tag == INT32 || tag == UINT64 || tag == INT64)
        return (double)take(c, tag == INT32 ? 4 : 8);
    if (tag == DOUBLE) {
        const uint64_t bits = take(c, 8);
        double value = 0;
        memcpy(&value, &bits, sizeof value);
        return value;
    }
    c->failed |= tag != TUPLE || in_tuple;
    for (uint64_t n = take(c, 4); n > 0 && !c->failed; n--)
        take_number(c, true);
    return 0;
}

/* Whether it has every field, and each but the rate is a whole number. */
static bool parse_fields(const uint8_t* bytes, size_t size, double* fields)
{
    cursor c = {bytes, bytes + size, false};
    unsigned found = 0;
    for (uint64_t tag = take(&c, 1); !c.failed && tag != NOTHING; tag = take(&c, 1)) {
        c.failed = (tag != DICT && tag != PAIR) || take(&c, 2) != (PAIR << 8 | SYMBOL);
        const size_t length = take(&c, 2);
        const uint8_t* key = c.at;
        take(&c, (int)length);
        const double value = take_number(&c, false);
        for (int i = 0; !c.failed && i < N_FIELDS; i++) {
            if (length == strlen(field_names[i]) && memcmp(key, field_names[i], length) == 0) {
                c.failed = i != RATE && !(value >= 0 && value <= 0x1p53 && value == floor(value));
                fields[i] = value;
                found |= 1u << i;
            }
        }
    }
    return !c.failed && found == (1u << N_FIELDS) - 1;
}

/* GNU Radio has no complex integers, so a stream of integers is taken as I, Q, I, Q. */
static const char* describe(const double* fields, stbc_sigmf_meta* meta)
{
    static const stbc_datatype types[] = {{'i', 1, false}, {'i', 2, false}, {'i', 4, false},
                                          {'i', 4, false}, {0, 0, false},   {'f', 4, false},
                                          {'f', 8, false}};
    if (fields[VERSION] != 0 || fields[START] < HEADER_SIZE || fields[START] > MAX_HEADER)
        return "is not of version 0, or has more than 16 MiB";
    if (fields[TYPE] >= STBC_COUNT(types) || !types[(int)fields[TYPE]].kind)
        return "has a type other than byte, short, int, float and double";
    meta->type = types[(int)fields[TYPE]];
    if (meta->type.kind == 'f' && fields[IS_COMPLEX] == 0)
        return "describes real samples; record the complex stream";
    const double pairs = fields[SIZE] / (2 * meta->type.width), antennas = pairs == 0.5 ? 1 : pairs;
    if (antennas < 1 || antennas > STBC_MAX_RX || antennas != floor(antennas))
        return "has items that are not one sample each of 1 to 8 antennas";
    meta->n_channels = (int)antennas;
    meta->sample_rate =
        fields[RATE] > 0 && fields[RATE] <= STBC_RECORDING_MAX_HZ ? fields[RATE] : 0;
    return NULL;
}

/* Moves past a header. *bytes is the size of its segment. */
static stbc_status read_header(stbc_input* file, stbc_input_stop stop, stbc_sigmf_meta* meta,
                               uint64_t* bytes, stbc_error* error)
{
    double fields[N_FIELDS] = {0};
    const stbc_status status = stbc_input_peek(file, stop, HEADER_SIZE, error);
    if (status != STBC_OK)
        return status;
    const char* flaw = parse_fields(file->ahead, STBC_MIN(file->n_ahead, HEADER_SIZE), fields)
                           ? describe(fields, meta)
                           : "is truncated or damaged";
    if (flaw)
        return stbc_fail(error, STBC_ERROR_FORMAT, "%s: a File Meta Sink header %s",
                         stbc_short_path(file->name).text, flaw);
    *bytes = (uint64_t)fields[BYTES];
    return stbc_input_skip(file, stop, (uint64_t)fields[START], error);
}

static bool recognise(stbc_input* file, stbc_input_stop stop)
{
    return stbc_input_starts_with(file, stop, "\x09\x07\x02\x00?@@", 7) ||
           stbc_input_starts_with(file, stop, "\x07\x07\x02\x00?@@", 7);
}

/* The sink fills in a segment's size when it closes it. If it was killed, the last one says 0. */
static stbc_status start_segment(stbc_source* source, stbc_input_stop stop, stbc_sigmf_meta* meta,
                                 stbc_error* error)
{
    const stbc_status status = read_header(&source->file, stop, meta, &source->segment_left, error);
    if (status == STBC_OK && source->segment_left == 0 && !recognise(&source->file, stop))
        source->segment_left = UINT64_MAX;
    return status;
}

static stbc_status open_sink(stbc_source* source, stbc_input_stop stop, stbc_error* error)
{
    return start_segment(source, stop, &source->meta, error);
}

/* Leaves `segment_left` at 0 and sets *ended at the end of the file. */
static stbc_status next_segment(stbc_source* source, stbc_input_stop stop, bool* ended,
                                stbc_error* error)
{
    stbc_status status = stbc_input_peek(&source->file, stop, HEADER_SIZE, error);
    *ended = source->file.n_ahead < HEADER_SIZE;
    if (*ended && source->file.n_ahead > 0)
        stbc_source_warn(source, "is truncated: it ends within a header");
    if (status != STBC_OK || *ended)
        return status;

    stbc_sigmf_meta next = {0};
    const stbc_sigmf_meta* first = &source->meta;
    status = start_segment(source, stop, &next, error);
    if (status == STBC_OK &&
        (next.type.kind != first->type.kind || next.type.width != first->type.width ||
         next.n_channels != first->n_channels))
        return stbc_fail(error, STBC_ERROR_FORMAT, "%s: the type of the samples changes on the way",
                         stbc_short_path(source->file.name).text);
    if (status == STBC_OK && next.sample_rate != first->sample_rate)
        stbc_source_warn(source, "changes its sample rate from %g to %g Hz", first->sample_rate,
                         next.sample_rate);
    return status;
}

static stbc_status read_sink(stbc_source* source, stbc_input_stop stop, void* frames, size_t size,
                             size_t* n_read, stbc_error* error)
{
    stbc_status status = STBC_OK;
    for (bool ended = false; status == STBC_OK && !ended && *n_read < size;) {
        if (source->segment_left == 0) {
            status = next_segment(source, stop, &ended, error);
            continue;
        }
        const size_t wanted = STBC_MIN(size - *n_read, source->segment_left);
        size_t got = 0;
        status = stbc_input_read(&source->file, stop, (char*)frames + *n_read, wanted, &got, error);
        *n_read += got;
        source->segment_left -= got;
        ended = got < wanted;
        if (ended && source->segment_left < UINT64_MAX / 2)
            stbc_source_warn(source,
                             "is truncated: its last segment is shorter than the header says");
    }
    return status;
}

const stbc_container stbc_meta_sink_container = {"File Meta Sink", recognise, open_sink, read_sink,
                                                 NULL};

bool stbc_meta_sink_read_sidecar(stbc_input* file, const char* path, stbc_input_stop stop,
                                 stbc_sigmf_meta* meta, stbc_error* error)
{
    char name[PATH_MAX];
    uint64_t bytes = 0;
    *meta = (stbc_sigmf_meta){0};
    return stbc_join_path(name, path, strlen(path), ".hdr") && stbc_is_file(name) &&
           stbc_input_open(file, name, error) == STBC_OK && recognise(file, stop) &&
           read_header(file, stop, meta, &bytes, error) == STBC_OK;
}
