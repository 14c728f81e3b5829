/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "recording/sigmf_meta.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <jansson.h>
#include <stbc/stbc.h>

#include "core/encoding.h"
#include "core/error.h"
#include "core/file.h"
#include "core/memory.h"

#define SIGMF_VERSION "1.0.0"
#define EXTENSION_NAME "stbc"
#define EXTENSION_VERSION "1.0.0"
#define MAX_QUOTE 60
#define MAX_EXACT ((uint64_t)1 << 53) /* numbers are read as doubles */

__attribute__((format(printf, 2, 3))) static bool fail(stbc_error* error, const char* format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    /* The message quotes the file, and goes to a terminal. */
    for (char* c = error->message; *c; c++)
        if (*c < ' ' || *c > '~')
            *c = '?';
    error->status = STBC_ERROR_FORMAT;
    return false;
}

static bool refuse(const char* field, const json_t* value, const char* wanted, stbc_error* error)
{
    if (!value)
        return fail(error, "%s is missing; it must be %s", field, wanted);
    if (json_is_number(value))
        return fail(error, "%s must be %s, not %.15g", field, wanted, json_number_value(value));
    char* text = json_dumps(value, JSON_ENCODE_ANY | JSON_ENSURE_ASCII);
    fail(error, "%s must be %s, not %.*s", field, wanted, MAX_QUOTE, text ? text : "this");
    free(text);
    return false;
}

/* NULL for anything but a string without NULs. */
static const char* text_of(const json_t* value)
{
    const char* text = json_string_value(value);
    return text && strlen(text) == json_string_length(value) ? text : NULL;
}

/* Messages will show it. */
static bool is_file_name(const char* name, size_t room)
{
    for (const char* c = name; c && *c; c++)
        if ((uint8_t)*c < ' ' || *c == 0x7f)
            return false;
    return name && *name && strlen(name) < room;
}

/* Leaves *count as it is if the field is absent. */
static bool read_count(const json_t* object, const char* field, uint64_t low, uint64_t high,
                       uint64_t* count, stbc_error* error)
{
    const json_t* value = json_object_get(object, field);
    if (!value)
        return true;
    const double number = json_number_value(value);
    if (json_is_number(value) && number >= (double)low && number <= (double)high &&
        number == floor(number)) {
        *count = (uint64_t)number;
        return true;
    }
    char wanted[80];
    snprintf(wanted, sizeof wanted, "a whole number from %" PRIu64 " to %" PRIu64, low, high);
    return refuse(field, value, wanted, error);
}

static bool has_major_version(const json_t* version, char major)
{
    const char* text = text_of(version);
    if (!text)
        return false;
    text += text[0] == 'v';
    return text[0] == major && (text[1] == '.' || text[1] == '\0');
}

static bool read_samples(const json_t* global, stbc_sigmf_meta* meta, stbc_error* error)
{
    const json_t* type = json_object_get(global, "core:datatype");
    if (!text_of(type) || !stbc_datatype_from_name(text_of(type), false, &meta->type))
        return refuse("core:datatype", type, "one of " DATATYPE_CHOICES, error);

    const json_t* rate = json_object_get(global, "core:sample_rate");
    meta->sample_rate = json_number_value(rate);
    /* Scripts write null for a rate that they do not know, and the samples do not need it. */
    if (rate && !json_is_null(rate) && meta->sample_rate <= 0)
        return refuse("core:sample_rate", rate, "a positive number", error);

    uint64_t n_channels = 1;
    if (!read_count(global, "core:num_channels", 1, STBC_MAX_RX, &n_channels, error))
        return false;
    meta->n_channels = (int)n_channels;
    return true;
}

static bool read_dataset(const json_t* global, stbc_sigmf_meta* meta, stbc_error* error)
{
    const json_t* no_data = json_object_get(global, "core:metadata_only");
    if (no_data && !json_is_boolean(no_data))
        return refuse("core:metadata_only", no_data, "true or false", error);
    meta->metadata_only = json_is_true(no_data);

    const json_t* dataset = json_object_get(global, "core:dataset");
    if (dataset) {
        const char* name = text_of(dataset);
        if (!is_file_name(name, sizeof meta->dataset) || strchr(name, '/'))
            return refuse("core:dataset", dataset, "the name of a file in the same folder", error);
        snprintf(meta->dataset, sizeof meta->dataset, "%s", name);
    }
    return read_count(global, "core:trailing_bytes", 0, MAX_EXACT, &meta->trailing_bytes, error);
}

static bool read_captures(const json_t* captures, stbc_sigmf_meta* meta, stbc_error* error)
{
    if (captures && !json_is_array(captures))
        return refuse("captures", captures, "an array", error);
    for (size_t i = 0; i < json_array_size(captures); i++) {
        const json_t* capture = json_array_get(captures, i);
        uint64_t start = 0, header_bytes = 0;
        if (!json_is_object(capture))
            return refuse("each of captures", capture, "an object", error);
        if (!read_count(capture, "core:sample_start", 0, UINT64_MAX / 2, &start, error) ||
            !read_count(capture, "core:header_bytes", 0, MAX_EXACT, &header_bytes, error))
            return false;
        if (i == 0)
            meta->header_bytes = header_bytes;
        else if (header_bytes > 0)
            return fail(error, "core:header_bytes is supported in the first capture only");
    }
    return true;
}

static bool check_extensions(const json_t* extensions, stbc_error* error)
{
    /* Before SigMF 1.0 this was an object, which never declared ours. */
    if (extensions && !json_is_array(extensions) && !json_is_object(extensions))
        return refuse("core:extensions", extensions, "an array", error);
    for (size_t i = 0; i < json_array_size(extensions); i++) {
        const json_t* extension = json_array_get(extensions, i);
        const char* name = text_of(json_object_get(extension, "name"));
        const json_t* version = json_object_get(extension, "version");
        if (!name)
            return refuse("each of core:extensions", extension, "an object with a name", error);
        const bool ours = strcmp(name, EXTENSION_NAME) == 0;
        if (ours && !has_major_version(version, EXTENSION_VERSION[0]))
            return refuse("the version of stbc in core:extensions", version, "\"1.x.y\"", error);
        if (!ours && json_is_false(json_object_get(extension, "optional")))
            return fail(error,
                        "core:extensions requires '%.60s', which is not supported; if the "
                        "samples can be read without it, mark it as optional",
                        name);
    }
    return true;
}

static bool read_fft_size(const json_t* global, stbc_sigmf_meta* meta, stbc_error* error)
{
    const json_t* size = json_object_get(global, "stbc:fft_size");
    char choices[80] = "";
    for (int i = 0; stbc_packet_fft_size(i); i++) {
        if (json_number_value(size) == stbc_packet_fft_size(i))
            meta->fft_size = stbc_packet_fft_size(i);
        const size_t used = strlen(choices);
        const char* separator = stbc_packet_fft_size(i + 1) ? ", " : " or ";
        snprintf(choices + used, sizeof choices - used, "%s%d", i ? separator : "",
                 stbc_packet_fft_size(i));
    }
    return !size || meta->fft_size || refuse("stbc:fft_size", size, choices, error);
}

static bool read_extension(const json_t* global, stbc_sigmf_meta* meta, stbc_error* error)
{
    uint64_t air_format = 0, packet_bytes = 0;
    if (!read_count(global, "stbc:air_format", 1, STBC_AIR_FORMAT_VERSION, &air_format, error) ||
        !read_count(global, "stbc:packet_bytes", 1, STBC_PACKET_MAX_BYTES, &packet_bytes, error))
        return false;
    meta->packet_bytes = packet_bytes;
    return read_count(global, "stbc:packets", 0, UINT32_MAX, &meta->n_packets, error);
}

static bool read_root(const json_t* root, stbc_sigmf_meta* meta, stbc_error* error)
{
    const json_t* global = json_object_get(root, "global");
    if (!json_is_object(global))
        return refuse("global", global, "an object", error);
    const json_t* version = json_object_get(global, "core:version");
    if (version && !has_major_version(version, '0') && !has_major_version(version, '1'))
        return refuse("core:version", version, "\"1.x.y\" or earlier", error);
    return read_samples(global, meta, error) && read_dataset(global, meta, error) &&
           read_captures(json_object_get(root, "captures"), meta, error) &&
           check_extensions(json_object_get(global, "core:extensions"), error) &&
           read_fft_size(global, meta, error) && read_extension(global, meta, error);
}

/* Quotes the line up to the fault, which usually shows the field. */
static bool refuse_syntax(const char* text, size_t size, const json_error_t* cause,
                          stbc_error* error)
{
    const size_t end = (size_t)cause->position < size ? (size_t)cause->position : size;
    size_t start = end;
    while (start > 0 && end - start < MAX_QUOTE && text[start - 1] != '\n')
        start--;
    while (start < end && text[start] == ' ')
        start++;
    return fail(error, "the metadata is not valid JSON: line %d, column %d: %s%s%.*s", cause->line,
                cause->column, cause->text, start < end ? ", in: " : "", (int)(end - start),
                text + start);
}

static json_t* load_utf8(const char* text, size_t size, bool* is_other_encoding, stbc_error* error)
{
    json_error_t cause;
    errno = 0;
    json_t* root = json_loadb(
        text, size, JSON_REJECT_DUPLICATES | JSON_DECODE_INT_AS_REAL | JSON_ALLOW_NUL, &cause);
    /* Jansson gives no cause, or that of a syntax error, when an allocation fails. */
    if (!root && (errno == ENOMEM || cause.line < 0))
        stbc_fail(error, STBC_ERROR_MEMORY, "out of memory for %zu bytes of metadata", size);
    else if (!root)
        refuse_syntax(text, size, &cause, error);
    *is_other_encoding = !root && error->status == STBC_ERROR_FORMAT &&
                         json_error_code(&cause) == json_error_invalid_utf8;
    return root;
}

/* SigMF asks for UTF-8, but editors and PowerShell also save UTF-16 and code pages. Those are the
 * only ones to be copied, since the text may be large. */
static json_t* load(const char* text, size_t size, stbc_error* error)
{
    if (size == 0) {
        fail(error, "the metadata is empty");
        return NULL;
    }
    const size_t mark = size >= 3 && memcmp(text, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    bool is_other = memchr(text, '\0', STBC_MIN(size, 4)) != NULL;
    json_t* root = is_other ? NULL : load_utf8(text + mark, size - mark, &is_other, error);
    if (!is_other)
        return root;
    char* converted = stbc_to_utf8((const uint8_t*)text, size, error);
    root = converted ? load_utf8(converted, strlen(converted), &is_other, error) : NULL;
    stbc_free(converted);
    return root;
}

bool stbc_sigmf_meta_parse(const char* text, size_t size, stbc_sigmf_meta* meta, stbc_error* error)
{
    *meta = (stbc_sigmf_meta){0};
    json_t* root = load(text, size, error);
    const bool ok = root && read_root(root, meta, error);
    json_decref(root);
    return ok;
}

/* A stream is {"name": NAME, "hash": ...}, or in SigMF 1.0 [NAME, HASH]. */
static bool read_streams(const json_t* root, stbc_sigmf_collection* out, stbc_error* error)
{
    const json_t* collection = json_object_get(root, "collection");
    if (!json_is_object(collection))
        return refuse("collection", collection, "an object", error);
    const json_t* streams = json_object_get(collection, "core:streams");
    if (json_array_size(streams) < 1 || json_array_size(streams) > STBC_MAX_RX)
        return refuse("core:streams", streams, "an array of 1 to 8 recordings", error);
    for (; out->count < (int)json_array_size(streams); out->count++) {
        const json_t* stream = json_array_get(streams, out->count);
        const char* name = text_of(json_is_object(stream)  ? json_object_get(stream, "name")
                                   : json_is_array(stream) ? json_array_get(stream, 0)
                                                           : stream);
        if (!is_file_name(name, sizeof *out->names) || name[0] == '/' ||
            strncmp(name, "../", 3) == 0 || strstr(name, "/../") || strcmp(name, "..") == 0)
            return refuse("each of core:streams", stream,
                          "the name of a recording within the collection's folder", error);
        snprintf(out->names[out->count], sizeof *out->names, "%.*s",
                 (int)stbc_sigmf_base_length(name), name);
    }
    return check_extensions(json_object_get(collection, "core:extensions"), error);
}

bool stbc_sigmf_collection_parse(const char* text, size_t size, stbc_sigmf_collection* collection,
                                 stbc_error* error)
{
    *collection = (stbc_sigmf_collection){0};
    json_t* root = load(text, size, error);
    const bool ok = root && read_streams(root, collection, error);
    json_decref(root);
    return ok;
}

static json_t* real_or_nothing(double value) { return value > 0 ? json_real(value) : NULL; }

static json_t* count_if(bool known, uint64_t count)
{
    return known ? json_integer((json_int_t)count) : NULL;
}

char* stbc_sigmf_meta_format(const stbc_sigmf_meta* meta)
{
    const bool has_mode = meta->fft_size > 0, has_file = meta->packet_bytes > 0;
    /* clang-format off */
    json_t* root = json_pack(
        "{s:{ss, ss, si, so*, ss+, s:[{ss, ss, sb}], so*, so*, ss*, so*, ss*, so*, so*, so*},"
        " s:[{si, so*}], s:[]}",
        "global",
            "core:version", SIGMF_VERSION,
            "core:datatype", stbc_datatype_to_name(meta->type).text,
            "core:num_channels", meta->n_channels,
            "core:sample_rate", real_or_nothing(meta->sample_rate),
            "core:recorder", "gr-stbc ", stbc_version(),
            "core:extensions", "name", EXTENSION_NAME, "version", EXTENSION_VERSION, "optional", 1,
            "stbc:air_format", count_if(has_mode, STBC_AIR_FORMAT_VERSION),
            "stbc:fft_size", count_if(has_mode, meta->fft_size),
            "stbc:code", meta->code,
            "stbc:qam", count_if(has_mode, meta->qam),
            "stbc:fec", meta->fec,
            "stbc:packet_bytes", count_if(has_file, meta->packet_bytes),
            "stbc:packets", count_if(has_file, meta->n_packets),
            "stbc:file_bytes", count_if(has_file, meta->file_bytes),
        "captures",
            "core:sample_start", 0,
            "core:frequency", real_or_nothing(meta->frequency),
        "annotations");
    /* clang-format on */
    char* text = json_dumps(root, JSON_INDENT(4));
    json_decref(root);
    return text;
}

size_t stbc_sigmf_base_length(const char* path)
{
    if (stbc_has_suffix(path, SIGMF_META_SUFFIX) || stbc_has_suffix(path, SIGMF_DATA_SUFFIX))
        return (size_t)(strrchr(path, '.') - path);
    return strlen(path);
}
