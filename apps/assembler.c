/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "assembler.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "command.h"

_Static_assert(sizeof(off_t) >= 8, "offsets need 44 bits");

/* Not tmpfile(), which ignores TMPDIR. */
static FILE* open_nameless_file(void)
{
    const char* folder = getenv("TMPDIR");
    folder = folder && *folder ? folder : "/tmp";
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/stbc-XXXXXX", folder);
    const int descriptor = mkstemp(path);
    FILE* file = descriptor < 0 ? NULL : fdopen(descriptor, "w+b");
    if (!file)
        complain("cannot make a temporary file in %s: %s", folder, strerror(errno));
    if (descriptor >= 0)
        unlink(path);
    return file;
}

static bool is_spooled(const assembler* self) { return self->output.temporary[0] == '\0'; }

bool assembler_open(assembler* self, const char* path)
{
    *self = (assembler){0};
    if (!output_open(&self->output, path))
        return false;
    self->store = is_spooled(self) ? open_nameless_file() : self->output.stream;
    if (!self->store)
        output_abandon(&self->output);
    return self->store != NULL;
}

void assembler_close(assembler* self)
{
    if (is_spooled(self))
        fclose(self->store);
    if (self->output.stream)
        output_abandon(&self->output);
    packet_set_free(&self->received);
}

static bool store_failed(const assembler* self)
{
    return complain("cannot write %s%s: %s", is_spooled(self) ? "the temporary copy of " : "",
                    self->output.path, strerror(errno));
}

static bool store(assembler* self, uint64_t sequence, const uint8_t* bytes, size_t length)
{
    const uint64_t offset = sequence * self->packet_bytes;
    for (size_t done = 0; done < length;) {
        const ssize_t n =
            pwrite(fileno(self->store), bytes + done, length - done, (off_t)(offset + done));
        if (n < 0)
            return store_failed(self);
        done += (size_t)n;
    }
    if (offset + length > self->file_bytes)
        self->file_bytes = offset + length;
    return true;
}

static bool note_received(assembler* self, uint32_t sequence)
{
    return packet_set_add(&self->received, sequence) || complain("out of memory");
}

static bool note_extra(assembler* self, bool is_repeat)
{
    if (is_repeat)
        self->repeats++;
    else
        self->strays++;
    return true;
}

static bool add_last(assembler* self, const stbc_packet* packet)
{
    const uint64_t n_packets = packet->sequence == EMPTY_FILE_SEQUENCE ? 0 : packet->sequence + 1;
    if (self->has_last)
        return note_extra(self, n_packets == self->n_packets &&
                                    packet->length == self->last_bytes &&
                                    memcmp(packet->payload, self->last, packet->length) == 0);
    if (self->received.count > 0 &&
        (packet_set_end(&self->received) >= n_packets || packet->length > self->packet_bytes))
        return note_extra(self, false);
    self->has_last = true;
    self->n_packets = n_packets;
    self->last_bytes = packet->length;
    memcpy(self->last, packet->payload, packet->length);
    return n_packets == 0 || note_received(self, packet->sequence);
}

bool assembler_add(assembler* self, const stbc_packet* packet)
{
    if (packet->last)
        return add_last(self, packet);
    const uint64_t sequence = packet->sequence;
    const size_t length = packet->length;
    if ((self->packet_bytes && length != self->packet_bytes) ||
        (self->has_last && (sequence + 1 >= self->n_packets || length < self->last_bytes)))
        return note_extra(self, false);
    self->packet_bytes = length;
    if (!packet_set_has(&self->received, packet->sequence))
        return store(self, sequence, packet->payload, length) &&
               note_received(self, packet->sequence);

    uint8_t earlier[STBC_PACKET_MAX_BYTES];
    if (pread(fileno(self->store), earlier, length, (off_t)(sequence * length)) != (ssize_t)length)
        return store_failed(self);
    return note_extra(self, memcmp(earlier, packet->payload, length) == 0);
}

void assembler_hint(assembler* self, size_t packet_bytes, uint64_t n_packets)
{
    /* Metadata that the packets contradict was copied from another recording. */
    if (self->has_last) {
        if (!self->packet_bytes && n_packets == self->n_packets && packet_bytes >= self->last_bytes)
            self->packet_bytes = packet_bytes;
    } else if ((!self->packet_bytes || packet_bytes == self->packet_bytes) &&
               n_packets > packet_set_end(&self->received)) {
        self->n_packets = n_packets;
    }
}

bool assembler_is_complete(const assembler* self)
{
    return self->has_last && self->received.count == self->n_packets && self->strays == 0;
}

void assembler_report_flaws(const assembler* self)
{
    const uint64_t count = self->received.count, end = packet_set_end(&self->received);
    if (self->strays > 0)
        complain("%" PRIu64 " packets contradict earlier ones in content, length or number, and "
                 "were left out: the recording is not of one file",
                 self->strays);
    if (count > 0 && !self->has_last)
        complain("warning: the file's last packet was not received; the recording may be "
                 "truncated");
    if (count < self->n_packets) {
        fprintf(stderr,
                "stbc: missing packets (%" PRIu64 " of %" PRIu64 "): ", self->n_packets - count,
                self->n_packets);
        packet_set_print_gaps(&self->received, self->n_packets, stderr);
        fputc('\n', stderr);
    } else if (!self->has_last) {
        fputs("stbc: missing packets: ", stderr);
        packet_set_print_gaps(&self->received, end, stderr);
        fprintf(stderr, "%s%" PRIu64 " to the end\n", count < end ? ", " : "", end);
    }
}

static bool copy_spool(assembler* self)
{
    char block[1 << 16];
    size_t n = 0;
    while ((n = fread(block, 1, sizeof block, self->store)) > 0)
        if (fwrite(block, 1, n, self->output.stream) != n)
            return complain("cannot write %s: %s", self->output.path, strerror(errno));
    return !ferror(self->store) || store_failed(self);
}

/* Points the output at the first of FILE.partial, FILE.partial2, ... that is free. */
static bool step_aside(output_file* output)
{
    const size_t length = strlen(output->target), room = sizeof output->target - length;
    char* suffix = output->target + length;
    struct stat old;
    int used = snprintf(suffix, room, ".partial");
    for (int i = 2; (size_t)used < room && lstat(output->target, &old) == 0; i++)
        used = snprintf(suffix, room, ".partial%d", i);
    if ((size_t)used >= room)
        return complain("cannot write %s.partial: %s", output->path, strerror(ENAMETOOLONG));
    complain("%s is left as it was, because the new file is incomplete", output->path);
    output->path = output->target;
    return true;
}

bool assembler_save(assembler* self)
{
    if (self->has_last && self->n_packets > 0) {
        if (self->n_packets > 1 && !self->packet_bytes)
            return complain("nothing was written: the last packet alone does not tell its offset");
        if (!store(self, self->n_packets - 1, self->last, self->last_bytes))
            return false;
    }
    if (is_spooled(self))
        return copy_spool(self) && output_commit(&self->output);

    struct stat old;
    const bool in_the_way =
        !assembler_is_complete(self) && stat(self->output.target, &old) == 0 && old.st_size > 0;
    return (!in_the_way || step_aside(&self->output)) && output_commit(&self->output);
}
