/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core/archive.h"

#include <string.h>

#include "core/error.h"
#include "core/memory.h"

bool stbc_looks_like_archive(const uint8_t* start, size_t size)
{
    static const struct {
        size_t offset;
        const char* magic;
    } kinds[] = {
        {257, "ustar"}, {0, "PK\3\4"}, {0, "\x1f\x8b\x08"}, {0, "\3757zXZ"}, {4, "1AY&SY"}};
    for (int i = 0; i < STBC_COUNT(kinds); i++) {
        const size_t length = strlen(kinds[i].magic);
        if (size >= kinds[i].offset + length &&
            memcmp(start + kinds[i].offset, kinds[i].magic, length) == 0)
            return true;
    }
    return false;
}

#ifdef STBC_HAVE_LIBARCHIVE

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <locale.h>

struct stbc_archive {
    struct archive* handle;
    locale_t utf8; /* libarchive gives no name that the thread's locale cannot spell; may be 0 */
    int n_entries;
};

static void fail(const stbc_archive* a, stbc_error* error)
{
    const char* cause = archive_error_string(a->handle);
    if (archive_errno(a->handle) == ENOMEM)
        stbc_fail(error, STBC_ERROR_MEMORY, "out of memory");
    else
        stbc_fail(error, STBC_ERROR_FORMAT, "the archive cannot be read: %.200s",
                  cause ? cause : "it is damaged");
    if (error)
        stbc_make_printable(error->message);
}

stbc_archive* stbc_archive_open(const char* path, const void* bytes, size_t size, stbc_error* error)
{
    stbc_archive* a = stbc_alloc(1, sizeof *a, error);
    if (!a)
        return NULL;
    a->utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    a->handle = archive_read_new();
    if (a->handle) {
        archive_read_support_format_tar(a->handle);
        archive_read_support_format_zip(a->handle);
        archive_read_support_filter_gzip(a->handle);
        archive_read_support_filter_bzip2(a->handle);
        archive_read_support_filter_xz(a->handle);
        if ((path ? archive_read_open_filename(a->handle, path, 1 << 16)
                  : archive_read_open_memory(a->handle, bytes, size)) == ARCHIVE_OK)
            return a;
        fail(a, error);
    } else {
        stbc_fail(error, STBC_ERROR_MEMORY, "out of memory");
    }
    stbc_archive_close(a);
    return NULL;
}

void stbc_archive_close(stbc_archive* a)
{
    if (!a)
        return;
    archive_read_free(a->handle);
    if (a->utf8)
        freelocale(a->utf8);
    stbc_free(a);
}

static bool next_file(stbc_archive* a, stbc_archive_member* member, stbc_error* error)
{
    *member = (stbc_archive_member){0};
    while (!member->name) {
        struct archive_entry* entry = NULL;
        const int result = archive_read_next_header(a->handle, &entry);
        if (result == ARCHIVE_EOF)
            return true;
        if (result != ARCHIVE_OK && result != ARCHIVE_WARN) {
            fail(a, error);
            return false;
        }
        if (++a->n_entries > STBC_ARCHIVE_MAX_ENTRIES) {
            stbc_fail(error, STBC_ERROR_FORMAT, "the archive has more than %d entries, the limit",
                      STBC_ARCHIVE_MAX_ENTRIES);
            return false;
        }
        const char* name = archive_entry_pathname(entry);
        if (archive_entry_filetype(entry) == AE_IFREG && !archive_entry_hardlink(entry))
            *member = (stbc_archive_member){name ? name : "", archive_entry_size_is_set(entry)
                                                                  ? archive_entry_size(entry)
                                                                  : -1};
        if (name && (strncmp(name, "._", 2) == 0 || strstr(name, "/._")))
            member->name = "";
    }
    return true;
}

bool stbc_archive_next(stbc_archive* a, stbc_archive_member* member, stbc_error* error)
{
    const locale_t before = uselocale(a->utf8);
    const bool ok = next_file(a, member, error);
    uselocale(before);
    return ok;
}

ssize_t stbc_archive_read(stbc_archive* a, void* bytes, size_t size, stbc_error* error)
{
    size_t done = 0;
    for (ssize_t n = 1; n > 0 && done < size; done += n) {
        n = archive_read_data(a->handle, (char*)bytes + done, size - done);
        if (n < 0) {
            fail(a, error);
            return -1;
        }
    }
    return (ssize_t)done;
}

bool stbc_archive_is_compressed(const stbc_archive* a)
{
    return archive_filter_code(a->handle, 0) != ARCHIVE_FILTER_NONE;
}

#else

stbc_archive* stbc_archive_open(const char* path, const void* bytes, size_t size, stbc_error* error)
{
    (void)path, (void)bytes, (void)size;
    stbc_lacks("libarchive", "archives and .npz files", "unpack the file first", error);
    return NULL;
}

/* There is never an archive to call these on. */
void stbc_archive_close(stbc_archive* a) { (void)a; }

bool stbc_archive_next(stbc_archive* a, stbc_archive_member* member, stbc_error* error)
{
    (void)a, (void)member, (void)error;
    return false;
}

ssize_t stbc_archive_read(stbc_archive* a, void* bytes, size_t size, stbc_error* error)
{
    (void)a, (void)bytes, (void)size, (void)error;
    return -1;
}

bool stbc_archive_is_compressed(const stbc_archive* a) { return !a; }

#endif
