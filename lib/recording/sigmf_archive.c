/* SPDX-License-Identifier: GPL-3.0-or-later */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for strverscmp() */
#include "recording/sigmf_archive.h"

#include <stdlib.h>
#include <string.h>

#include "core/error.h"
#include "core/file.h"
#include "core/memory.h"
#include "recording/sigmf_source.h"

typedef struct {
    char base[PATH_MAX]; /* within the archive */
    stbc_sigmf_meta meta;
} recording;

typedef struct {
    const char* path;
    int count;
    recording list[STBC_MAX_RX];
    stbc_sigmf_collection collection; /* empty if there is none */
} contents;

static stbc_status refuse(const contents* c, const char* cause, const char* name, stbc_error* error)
{
    stbc_fail(error, STBC_ERROR_FORMAT, "%s: %s%s", stbc_short_path(c->path).text, cause,
              stbc_short_path(name).text);
    if (error)
        stbc_make_printable(error->message);
    return STBC_ERROR_FORMAT;
}

static stbc_status note_member(contents* c, stbc_input* file, const char* name,
                               stbc_input_stop stop, stbc_error* error)
{
    if (stbc_has_suffix(name, SIGMF_COLLECTION_SUFFIX))
        return c->collection.count ? refuse(c, "there is a second collection, ", name, error)
                                   : stbc_sigmf_read(file, stop, NULL, &c->collection, error);
    if (!stbc_has_suffix(name, SIGMF_META_SUFFIX))
        return STBC_OK;
    if (c->count == STBC_MAX_RX)
        return refuse(c, "the limit is 8 recordings, and there is also ", name, error);
    recording* r = &c->list[c->count++];
    stbc_join_path(r->base, name, stbc_sigmf_base_length(name), "");
    for (int i = 0; i < c->count - 1; i++)
        if (strcmp(c->list[i].base, r->base) == 0)
            return refuse(c, "there are two files named ", name, error);
    return stbc_sigmf_read(file, stop, &r->meta, NULL, error);
}

static stbc_status list_contents(contents* c, stbc_input_stop stop, stbc_error* error)
{
    stbc_input file = {0};
    stbc_archive_member member = {.name = ""};
    stbc_status status = stbc_input_open_archive(&file, c->path, error);
    while (status == STBC_OK && member.name) {
        status = stbc_input_next_member(&file, c->path, stop, &member, error);
        if (status == STBC_OK && member.name)
            status = note_member(c, &file, member.name, stop, error);
    }
    stbc_input_close(&file);
    return status == STBC_OK && c->count == 0
               ? refuse(c, "the archive holds no file that ends in ", SIGMF_META_SUFFIX, error)
               : status;
}

static stbc_status open_recording(stbc_sources* all, const contents* c, const recording* r,
                                  stbc_error* error)
{
    char data[PATH_MAX];
    const char* slash = strrchr(r->base, '/');
    if (r->meta.dataset[0])
        stbc_join_path(data, r->base, slash ? slash + 1 - r->base : 0, r->meta.dataset);
    else
        stbc_join_path(data, r->base, strlen(r->base), SIGMF_DATA_SUFFIX);

    stbc_source* source = stbc_sources_add(all, error);
    if (!source)
        return STBC_ERROR_ARGUMENT;
    source->meta = r->meta;
    stbc_archive_member member = {.name = ""};
    stbc_status status = stbc_input_open_archive(&source->file, c->path, error);
    while (status == STBC_OK && member.name && strcmp(member.name, data) != 0)
        status = stbc_input_next_member(&source->file, c->path, all->stop, &member, error);
    if (status != STBC_OK)
        return status;
    if (!member.name)
        return refuse(c,
                      r->meta.metadata_only ? "core:metadata_only is true, and there is no "
                                            : "the archive lacks ",
                      data, error);
    return stbc_sigmf_find_samples(source, all->stop, error);
}

static int by_name(const void* a, const void* b)
{
    return strverscmp(((const recording*)a)->base, ((const recording*)b)->base);
}

/* A collection does not name the folders that its recordings are in. */
static const recording* find(const contents* c, const char* name)
{
    for (int i = 0; i < c->count; i++) {
        const char* base = c->list[i].base;
        const size_t extra = strlen(base) - strlen(name);
        if (strlen(base) >= strlen(name) && strcmp(base + extra, name) == 0 &&
            (extra == 0 || base[extra - 1] == '/'))
            return &c->list[i];
    }
    return NULL;
}

stbc_status stbc_sigmf_open_archive(stbc_sources* all, const char* path, stbc_error* error)
{
    contents* c = stbc_alloc(1, sizeof *c, error);
    if (!c)
        return STBC_ERROR_MEMORY;
    c->path = path;
    stbc_status status = list_contents(c, all->stop, error);
    qsort(c->list, c->count, sizeof *c->list, by_name);
    const int n_named = c->collection.count;
    for (int i = 0; status == STBC_OK && i < (n_named ? n_named : c->count); i++) {
        const recording* r = n_named ? find(c, c->collection.names[i]) : &c->list[i];
        status = r ? open_recording(all, c, r, error)
                   : refuse(c, "the archive lacks the collection's recording ",
                            c->collection.names[i], error);
    }
    stbc_free(c);
    return status;
}
