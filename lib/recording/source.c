/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "recording/source.h"

#include <stdarg.h>

#include "core/error.h"
#include "core/file.h"
#include "core/memory.h"

stbc_source* stbc_sources_add(stbc_sources* all, stbc_error* error)
{
    if (all->count == STBC_MAX_RX) {
        stbc_fail(error, STBC_ERROR_ARGUMENT, "a recording has at most %d antennas", STBC_MAX_RX);
        return NULL;
    }
    stbc_source* source = &all->list[all->count++];
    *source = (stbc_source){.limit = UINT64_MAX};
    return source;
}

void stbc_sources_cut(stbc_sources* all, int count)
{
    while (all->count > count) {
        stbc_source* source = &all->list[--all->count];
        if (source->container && source->container->close)
            source->container->close(source);
        stbc_input_close(&source->collection_file);
        stbc_input_close(&source->meta_file);
        stbc_input_close(&source->file);
    }
}

void stbc_source_warn(stbc_source* source, const char* format, ...)
{
    if (source->warning[0])
        return;
    const int used = snprintf(source->warning, sizeof source->warning, "%s ",
                              stbc_short_path(source->file.name).text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(source->warning + used, sizeof source->warning - used, format, arguments);
    va_end(arguments);
}

stbc_status stbc_source_read(stbc_source* source, stbc_input_stop stop, void* frames, size_t size,
                             size_t* n_read, stbc_error* error)
{
    *n_read = 0;
    size = STBC_MIN(size, source->limit - source->n_bytes);
    const stbc_status status =
        source->container && size > 0
            ? source->container->read(source, stop, frames, size, n_read, error)
            : stbc_input_read(&source->file, stop, frames, size, n_read, error);
    source->n_bytes += *n_read;
    return status;
}
