/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Any bytes as a recording's file: a WAV, a File Meta Sink's, an archive or bare samples. What
 * opens can be read, as a file and as a pipe, and has only as many antennas as it says. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for memfd_create() */
#include <sys/mman.h>
#include <unistd.h>

#include "fuzz.h"

#define STEP 1000
#define MOST_STEPS 20
#define PIPE_BYTES 4096 /* which any pipe holds */

static void check_flaw(const char* message, bool is_warning, void* user)
{
    (void)user;
    REQUIRE(is_warning && message[0] && !strchr(message, '\x1b'));
}

static void read_from(int file)
{
    static stbc_cf32 samples[STBC_MAX_RX][STEP];
    char path[40];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    stbc_error error = {0};
    stbc_recording_reader* reader = stbc_recording_reader_create(NULL);
    stbc_status status = stbc_recording_reader_add_raw(reader, path, NULL, 0, &error);
    const int n_streams = stbc_recording_reader_n_streams(reader);
    REQUIRE(status == STBC_OK ? n_streams >= 1 && n_streams <= STBC_MAX_RX : n_streams == 0);
    stbc_cf32* streams[STBC_MAX_RX] = {NULL};
    for (int i = 0; i < n_streams; i++)
        streams[i] = samples[i];
    size_t n = STEP;
    for (int step = 0; status == STBC_OK && n == STEP && step < MOST_STEPS; step++)
        status = stbc_recording_reader_read(reader, streams, STEP, &n, &error);
    if (status == STBC_OK)
        stbc_recording_reader_report_flaws(reader, check_flaw, NULL);
    else
        require_explanation(&error);
    stbc_recording_reader_destroy(reader);
    close(file);
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    const int file = memfd_create("recording", 0);
    REQUIRE(file >= 0 && write(file, data, size) == (ssize_t)size);
    read_from(file);

    int ends[2];
    REQUIRE(pipe(ends) == 0 && write(ends[1], data, size < PIPE_BYTES ? size : PIPE_BYTES) >= 0);
    close(ends[1]);
    read_from(ends[0]);
    return 0;
}
