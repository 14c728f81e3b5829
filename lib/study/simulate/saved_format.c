/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "study/simulate/saved_format.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "code/code.h"
#include "core/error.h"
#include "core/memory.h"

#define MAGIC "stbc-sim "
#define VERSION "1" /* rises too if the same settings come to give other counts */
#define TRAILER "crc32 %08" PRIx32 "\n"
#define TRAILER_SIZE 15
#define MAX_LINE 160
#define MIN_POINT_LINE 20

bool stbc_saved_has_code(const stbc_saved_content* content, uint32_t fingerprint)
{
    for (int i = 0; i < content->n_codes; i++)
        if (content->codes[i].fingerprint == fingerprint)
            return true;
    return false;
}

bool stbc_saved_point_precedes(const stbc_saved_point* a, const stbc_saved_point* b)
{
    return a->fingerprint != b->fingerprint ? a->fingerprint < b->fingerprint
                                            : a->microdecibels < b->microdecibels;
}

bool stbc_saved_point_is_valid(const stbc_saved_content* content, const stbc_saved_point* entry)
{
    const stbc_error_counts* c = &entry->point.counts;
    const uint64_t most = (uint64_t)STBC_MAX_BITS;
    return stbc_saved_has_code(content, entry->fingerprint) &&
           fabs((double)entry->microdecibels) <= STBC_SIM_MAX_SNR_DB * 1e6 &&
           c->codewords <= STBC_SIM_MAX_CODEWORDS && entry->point.unproven <= c->codewords &&
           c->errors <= c->codewords && c->errors <= c->bit_errors &&
           c->bit_errors <= most * c->errors && c->bit_errors <= c->bit_errors_squared &&
           c->bit_errors_squared <= most * c->bit_errors;
}

char* stbc_saved_print(const stbc_saved_content* content, size_t* size, stbc_error* error)
{
    const size_t n_lines = 2 + STBC_N_SETTINGS + content->n_codes + content->n_points;
    char *text = stbc_alloc(n_lines, MAX_LINE, error), *end = text;
    if (!text)
        return NULL;
    end += snprintf(end, MAX_LINE, MAGIC VERSION "\n");
    for (int i = 0; i < STBC_N_SETTINGS; i++)
        end +=
            snprintf(end, MAX_LINE, "%s %s\n", stbc_setting_names[i], content->settings.value[i]);
    for (int i = 0; i < content->n_codes; i++)
        end += snprintf(end, MAX_LINE, "code %" PRIu32 " %s\n", content->codes[i].fingerprint,
                        content->codes[i].label);
    for (int i = 0; i < content->n_points; i++) {
        const stbc_saved_point* p = &content->points[i];
        const stbc_error_counts* c = &p->point.counts;
        end += snprintf(end, MAX_LINE,
                        "point %" PRIu32 " %" PRId64 " %" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64
                        " %" PRIu64 "\n",
                        p->fingerprint, p->microdecibels, c->codewords, c->errors, c->bit_errors,
                        c->bit_errors_squared, p->point.unproven);
    }
    end += snprintf(end, MAX_LINE, TRAILER, stbc_checksum(text, end - text));
    *size = end - text;
    return text;
}

typedef struct {
    const char *at, *end;
} cursor;

static bool take(cursor* c, const char* word)
{
    const size_t n = strlen(word);
    const bool found = (size_t)(c->end - c->at) >= n && memcmp(c->at, word, n) == 0;
    c->at += found ? n : 0;
    return found;
}

/* Up to 19 digits, which cannot overflow, and then `after`. */
static bool take_number(cursor* c, uint64_t* value, const char* after)
{
    const char* start = c->at;
    *value = 0;
    while (c->at < c->end && c->at - start < 19 && *c->at >= '0' && *c->at <= '9')
        *value = 10 * *value + (*c->at++ - '0');
    return c->at > start && take(c, after);
}

static bool take_fingerprint(cursor* c, uint32_t* fingerprint)
{
    uint64_t value = 0;
    const bool found = take_number(c, &value, " ") && value <= UINT32_MAX;
    *fingerprint = (uint32_t)value;
    return found;
}

/* Into `text`, which holds zeros. */
static bool take_rest_of_line(cursor* c, char* text, size_t size)
{
    for (size_t i = 0; i + 1 < size && c->at < c->end && *c->at >= ' ' && *c->at <= '~'; i++)
        text[i] = *c->at++;
    return take(c, "\n");
}

static bool take_point(cursor* c, stbc_saved_point* p)
{
    if (!take(c, "point ") || !take_fingerprint(c, &p->fingerprint))
        return false;
    const int sign = take(c, "-") ? -1 : 1;
    uint64_t size = 0;
    if (!take_number(c, &size, " ") || size > INT64_MAX)
        return false;
    p->microdecibels = sign * (int64_t)size;
    stbc_error_counts* counts = &p->point.counts;
    return take_number(c, &counts->codewords, " ") && take_number(c, &counts->errors, " ") &&
           take_number(c, &counts->bit_errors, " ") &&
           take_number(c, &counts->bit_errors_squared, " ") &&
           take_number(c, &p->point.unproven, "\n");
}

/* Returns 0, or the number of the first bad line. */
static int take_body(cursor* c, stbc_saved_content* content)
{
    int line = 2;
    for (int i = 0; i < STBC_N_SETTINGS; i++, line++)
        if (!take(c, stbc_setting_names[i]) || !take(c, " ") ||
            !take_rest_of_line(c, content->settings.value[i], sizeof content->settings.value[i]))
            return line;
    for (; content->n_codes < STBC_SIM_MAX_CODES && take(c, "code "); line++) {
        stbc_saved_code* code = &content->codes[content->n_codes++];
        if (!take_fingerprint(c, &code->fingerprint) ||
            !take_rest_of_line(c, code->label, sizeof code->label))
            return line;
    }
    for (; c->at < c->end; line++) {
        stbc_saved_point p;
        const int n = content->n_points;
        if (n == STBC_MAX_SAVED_POINTS || !take_point(c, &p) ||
            !stbc_saved_point_is_valid(content, &p) ||
            (n > 0 && !stbc_saved_point_precedes(&content->points[n - 1], &p)))
            return line;
        content->points[content->n_points++] = p;
    }
    return 0;
}

static bool checksum_holds(const char* text, size_t size)
{
    char trailer[TRAILER_SIZE + 1];
    snprintf(trailer, sizeof trailer, TRAILER, stbc_checksum(text, size - TRAILER_SIZE));
    return memcmp(trailer, text + size - TRAILER_SIZE, TRAILER_SIZE) == 0;
}

stbc_status stbc_saved_parse(const char* text, size_t size, stbc_saved_content* content,
                             stbc_error* error)
{
    *content = (stbc_saved_content){0};
    cursor c = {text, text + size};
    if (size > STBC_MAX_SAVED_BYTES || !take(&c, MAGIC))
        return stbc_fail(error, STBC_ERROR_FORMAT, "it is not a saved simulation");
    if (!take(&c, VERSION "\n"))
        return stbc_fail(error, STBC_ERROR_FORMAT, "its format is not version " VERSION);
    if (c.end - c.at < TRAILER_SIZE || !checksum_holds(text, size))
        return stbc_fail(error, STBC_ERROR_FORMAT, "it is damaged: the checksum does not match");
    c.end -= TRAILER_SIZE;

    content->points = stbc_alloc(size / MIN_POINT_LINE, sizeof *content->points, error);
    if (!content->points)
        return STBC_ERROR_MEMORY;
    const int bad_line = take_body(&c, content);
    if (bad_line == 0)
        return STBC_OK;
    stbc_free(content->points);
    *content = (stbc_saved_content){0};
    return stbc_fail(error, STBC_ERROR_FORMAT, "line %d is not valid", bad_line);
}
