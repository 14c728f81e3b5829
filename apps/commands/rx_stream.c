/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "commands/rx_stream.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <stbc/file_transfer.h>

#include "cli/command.h"
#include "cli/interrupt.h"
#include "cli/output.h"

bool stream_prepare(payload_stream* self, const char* path, progress* shown)
{
    const bool standard = stbc_output_file_is_stdout(path);
    *self = (payload_stream){.path = standard ? "standard output" : path,
                             .descriptor = standard ? STDOUT_FILENO : -1,
                             .shown = shown};
    signal(SIGPIPE, SIG_IGN);
    struct stat old;
    if (!standard && stat(path, &old) == 0 && S_ISREG(old.st_mode) && old.st_size > 0)
        return complain("%s has content, which --stream would overwrite; remove it, or give "
                        "another --out",
                        path);
    return output_check(path);
}

static bool cannot_write(const payload_stream* self)
{
    const int cause = errno;
    progress_end(self->shown);
    return complain("cannot write %s: %s", self->path, strerror(cause));
}

static void check_order(payload_stream* self, uint32_t sequence)
{
    if (sequence == self->next)
        return;
    progress_end(self->shown);
    self->broken = true;
    const uint32_t lost = sequence - self->next; /* the numbers wrap around */
    if (self->packets > 0 && !self->ended && lost > UINT32_MAX / 2) {
        complain("warning: the numbers go back from packet %" PRIu32 " to %" PRIu32, self->next - 1,
                 sequence);
        return;
    }
    self->lost += lost;
    if (lost == 1)
        complain("lost packet %" PRIu32 ", at byte %" PRIu64, self->next, self->bytes);
    else
        complain("lost packets %" PRIu32 "-%" PRIu32 ", at byte %" PRIu64, self->next, sequence - 1,
                 self->bytes);
}

static bool write_all(payload_stream* self, const uint8_t* bytes, size_t n)
{
    while (n > 0) {
        const ssize_t written = write(self->descriptor, bytes, n);
        if (written >= 0) {
            bytes += written;
            n -= (size_t)written;
            self->bytes += (uint64_t)written;
        } else if (errno == EPIPE || errno == ECONNRESET) {
            self->closed = true;
            return true;
        } else if (errno == EAGAIN && !was_interrupted(NULL)) {
            poll(&(struct pollfd){.fd = self->descriptor, .events = POLLOUT}, 1, -1);
        } else if (errno != EINTR || was_interrupted(NULL)) {
            return cannot_write(self);
        }
    }
    return true;
}

bool stream_write(payload_stream* self, const stbc_packet* packet)
{
    if (self->closed)
        return true;
    if (self->descriptor < 0)
        self->descriptor = open(self->path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
    if (self->descriptor < 0)
        return cannot_write(self);
    const bool empty = packet->last && packet->sequence == STBC_EMPTY_FILE_SEQUENCE;
    if (!empty)
        check_order(self, packet->sequence);
    self->packets++;
    self->ended = packet->last;
    self->next = packet->last ? 0 : packet->sequence + 1;
    return empty || write_all(self, packet->payload, packet->length);
}

bool stream_is_closed(payload_stream* self)
{
    struct pollfd output = {.fd = self->descriptor};
    if (self->path && poll(&output, 1, 0) > 0 && (output.revents & (POLLERR | POLLHUP)))
        self->closed = true;
    return self->closed;
}

bool stream_is_whole(const payload_stream* self) { return self->ended && !self->broken; }

bool stream_finish(payload_stream* self, FILE* results)
{
    if (self->descriptor != STDOUT_FILENO && close(self->descriptor) != 0)
        return cannot_write(self);
    if (!self->ended)
        complain("warning: the stream ends after packet %" PRIu32
                 ", which is not marked as the last",
                 self->next - 1);
    if (results)
        fprintf(results, "%s: %" PRIu64 " bytes from %" PRIu64 " packets; %" PRIu64 " lost\n",
                self->path, self->bytes, self->packets, self->lost);
    return true;
}
