/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Puts a file together from its packets. */
#include <errno.h>
#include <inttypes.h>
#include <stbc/file_transfer.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/error.h"
#include "core/file.h"
#include "core/memory.h"
#include "core/output_file.h"
#include "recording/packet_set.h"

_Static_assert(sizeof(off_t) >= 8, "offsets need 44 bits");

struct stbc_file_assembler {
    stbc_output_file* output;
    int store; /* the output itself, or a temporary file where that cannot seek */
    stbc_packet_set received;
    size_t packet_bytes; /* 0 while unknown */
    stbc_file_counts counts;
    bool keeps_old; /* even a complete file steps aside */

    /* The last packet waits here, as its offset may not be known yet. */
    bool has_last;
    size_t last_bytes;
    uint8_t last[STBC_PACKET_MAX_BYTES];
};

/* Not tmpfile(), which ignores TMPDIR. */
static int open_nameless_file(stbc_error* error)
{
    const char* folder = getenv("TMPDIR");
    folder = folder && *folder ? folder : "/tmp";
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/stbc-XXXXXX", folder);
    const int descriptor = mkstemp(path);
    if (descriptor < 0)
        stbc_cannot("make a temporary file in", folder, errno, error);
    else
        unlink(path);
    return descriptor;
}

stbc_file_assembler* stbc_file_assembler_create(const char* path, stbc_error* error)
{
    stbc_file_assembler* self = stbc_alloc(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->store = -1;
    self->output = stbc_output_file_create(path, error);
    if (self->output)
        self->store = self->output->is_direct ? open_nameless_file(error)
                                              : self->output->replacement.descriptor;
    if (self->store >= 0)
        return self;
    stbc_file_assembler_destroy(self);
    return NULL;
}

void stbc_file_assembler_destroy(stbc_file_assembler* assembler)
{
    if (!assembler)
        return;
    if (assembler->store >= 0 && assembler->output->is_direct)
        close(assembler->store);
    stbc_output_file_destroy(assembler->output);
    stbc_packet_set_free(&assembler->received);
    stbc_free(assembler);
}

stbc_status stbc_file_assembler_set_overwrite(stbc_file_assembler* assembler, bool overwrite,
                                              stbc_error* error)
{
    (void)error;
    assembler->keeps_old = !overwrite;
    return STBC_OK;
}

static stbc_status store_failed(const stbc_file_assembler* self, stbc_error* error)
{
    return stbc_cannot(self->output->is_direct ? "write the temporary copy of" : "write",
                       self->output->path, errno, error);
}

static stbc_status store(stbc_file_assembler* self, uint64_t sequence, const uint8_t* bytes,
                         size_t length, stbc_error* error)
{
    const uint64_t offset = sequence * self->packet_bytes;
    if (!stbc_file_write_at(self->store, bytes, length, offset))
        return store_failed(self, error);
    self->counts.bytes = STBC_MAX(self->counts.bytes, offset + length);
    return STBC_OK;
}

static stbc_status note_received(stbc_file_assembler* self, uint32_t sequence, stbc_error* error)
{
    if (!stbc_packet_set_add(&self->received, sequence))
        return stbc_fail(error, STBC_ERROR_MEMORY, "out of memory");
    self->counts.received++;
    return STBC_OK;
}

static stbc_status note_extra(stbc_file_assembler* self, bool is_repeat)
{
    if (is_repeat)
        self->counts.repeats++;
    else
        self->counts.strays++;
    return STBC_OK;
}

static stbc_status add_last(stbc_file_assembler* self, const stbc_packet* packet, stbc_error* error)
{
    const uint64_t n_packets =
        packet->sequence == STBC_EMPTY_FILE_SEQUENCE ? 0 : packet->sequence + 1;
    if (self->has_last)
        return note_extra(self, n_packets == self->counts.expected &&
                                    packet->length == self->last_bytes &&
                                    memcmp(packet->payload, self->last, packet->length) == 0);
    if (self->counts.received > 0 &&
        (stbc_packet_set_end(&self->received) >= n_packets || packet->length > self->packet_bytes))
        return note_extra(self, false);
    self->has_last = true;
    self->counts.expected = n_packets;
    self->last_bytes = packet->length;
    memcpy(self->last, packet->payload, packet->length);
    return n_packets == 0 ? STBC_OK : note_received(self, packet->sequence, error);
}

static stbc_status refuse_committed(stbc_error* error)
{
    return stbc_fail(error, STBC_ERROR_ARGUMENT, "the file is committed already");
}

stbc_status stbc_file_assembler_add(stbc_file_assembler* assembler, const stbc_packet* packet,
                                    stbc_error* error)
{
    const uint64_t sequence = packet->sequence;
    const size_t length = packet->length;
    if (!assembler->output->stream)
        return refuse_committed(error);
    if (!stbc_in_range("a packet's length", (double)length, 1, STBC_PACKET_MAX_BYTES, error))
        return STBC_ERROR_ARGUMENT;
    if (packet->last)
        return add_last(assembler, packet, error);
    if ((assembler->packet_bytes && length != assembler->packet_bytes) ||
        (assembler->has_last &&
         (sequence + 1 >= assembler->counts.expected || length < assembler->last_bytes)))
        return note_extra(assembler, false);
    assembler->packet_bytes = length;
    if (!stbc_packet_set_has(&assembler->received, packet->sequence)) {
        const stbc_status status = store(assembler, sequence, packet->payload, length, error);
        return status == STBC_OK ? note_received(assembler, packet->sequence, error) : status;
    }

    uint8_t earlier[STBC_PACKET_MAX_BYTES];
    if (pread(assembler->store, earlier, length, (off_t)(sequence * length)) != (ssize_t)length)
        return store_failed(assembler, error);
    return note_extra(assembler, memcmp(earlier, packet->payload, length) == 0);
}

void stbc_file_assembler_hint(stbc_file_assembler* assembler, size_t packet_bytes,
                              uint64_t n_packets)
{
    /* Metadata that the packets contradict was copied from another recording. */
    if (assembler->has_last) {
        if (!assembler->packet_bytes && n_packets == assembler->counts.expected &&
            packet_bytes >= assembler->last_bytes && packet_bytes <= STBC_PACKET_MAX_BYTES)
            assembler->packet_bytes = packet_bytes;
    } else if ((!assembler->packet_bytes || packet_bytes == assembler->packet_bytes) &&
               n_packets > stbc_packet_set_end(&assembler->received)) {
        assembler->counts.expected = n_packets;
    }
}

bool stbc_file_assembler_is_complete(const stbc_file_assembler* assembler)
{
    const stbc_file_counts* counts = &assembler->counts;
    return assembler->has_last && counts->received == counts->expected && counts->strays == 0;
}

const stbc_file_counts* stbc_file_assembler_counts(const stbc_file_assembler* assembler)
{
    return &assembler->counts;
}

const char* stbc_file_assembler_path(const stbc_file_assembler* assembler)
{
    return assembler->output->path;
}

bool stbc_file_assembler_gap(const stbc_file_assembler* assembler, size_t index, uint64_t* first,
                             uint64_t* last)
{
    return stbc_packet_set_gap(&assembler->received, assembler->counts.expected, index, first,
                               last);
}

/* As in "missing packets (6 of 12): 0, 4-7, 9". */
static void list_missing(const stbc_file_assembler* self, FILE* to)
{
    const stbc_file_counts* counts = &self->counts;
    const bool end_is_known = counts->received < counts->expected;
    fputs("missing packets", to);
    if (end_is_known)
        fprintf(to, " (%" PRIu64 " of %" PRIu64 ")", counts->expected - counts->received,
                counts->expected);
    const char* separator = ": ";
    uint64_t first = 0, last = 0;
    for (size_t i = 0; stbc_file_assembler_gap(self, i, &first, &last); i++, separator = ", ") {
        fprintf(to, "%s%" PRIu64, separator, first);
        if (last > first)
            fprintf(to, "-%" PRIu64, last);
    }
    if (!end_is_known)
        fprintf(to, "%s%" PRIu64 " to the end", separator, stbc_packet_set_end(&self->received));
}

void stbc_file_assembler_report_flaws(const stbc_file_assembler* assembler,
                                      stbc_flaw_handler* handler, void* user)
{
    const stbc_file_counts* counts = &assembler->counts;
    if (counts->strays > 0) {
        char message[160];
        snprintf(message, sizeof message,
                 "%" PRIu64 " packets contradict earlier ones in content, length or number, and "
                 "were left out: the recording is not of one file",
                 counts->strays);
        handler(message, false, user);
    }
    if (counts->received > 0 && !assembler->has_last)
        handler("the file's last packet was not received; the recording may be truncated", true,
                user);
    if (assembler->has_last && counts->received == counts->expected)
        return;
    char* list = NULL;
    size_t size = 0;
    FILE* to = open_memstream(&list, &size);
    if (to)
        list_missing(assembler, to);
    handler(to && fclose(to) == 0 && list ? list : "packets are missing", false, user);
    free(list);
}

static stbc_status copy_spool(stbc_file_assembler* self, stbc_error* error)
{
    char block[1 << 16];
    ssize_t n = 0;
    while ((n = read(self->store, block, sizeof block)) > 0)
        if (stbc_output_file_write(self->output, block, (size_t)n, error) != STBC_OK)
            return STBC_ERROR_IO;
    return n == 0 ? STBC_OK : store_failed(self, error);
}

/* If the target has content, points the output at the first of FILE.suffix, FILE.suffix2, ...
 * that is free. */
static stbc_status step_aside(stbc_output_file* output, const char* suffix, stbc_error* error)
{
    char* target = output->replacement.target;
    struct stat old;
    if (stat(target, &old) != 0 || old.st_size == 0)
        return STBC_OK;
    char name[PATH_MAX];
    int length = snprintf(name, sizeof name, "%s.%s", target, suffix);
    for (int i = 2; length < PATH_MAX && lstat(name, &old) == 0; i++)
        length = snprintf(name, sizeof name, "%s.%s%d", target, suffix, i);
    if (length >= PATH_MAX)
        return stbc_cannot("write a file beside", output->path, ENAMETOOLONG, error);
    memcpy(target, name, (size_t)length + 1);
    memcpy(output->path, name, (size_t)length + 1);
    return STBC_OK;
}

stbc_status stbc_file_assembler_commit(stbc_file_assembler* assembler, stbc_error* error)
{
    const uint64_t n_packets = assembler->has_last ? assembler->counts.expected : 0;
    if (!assembler->output->stream)
        return refuse_committed(error);
    if (n_packets > 1 && !assembler->packet_bytes)
        return stbc_fail(error, STBC_ERROR_FORMAT,
                         "nothing was written: the last packet alone does not tell its offset");
    stbc_status status = STBC_OK;
    if (n_packets > 0)
        status = store(assembler, n_packets - 1, assembler->last, assembler->last_bytes, error);
    if (status == STBC_OK && assembler->output->is_direct)
        status = copy_spool(assembler, error);
    else if (status == STBC_OK && !stbc_file_assembler_is_complete(assembler))
        status = step_aside(assembler->output, "partial", error);
    else if (status == STBC_OK && assembler->keeps_old)
        status = step_aside(assembler->output, "new", error);
    return status == STBC_OK ? stbc_output_file_commit(assembler->output, error) : status;
}
