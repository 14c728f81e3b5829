/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "commands/rx_channels.h"

#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>

#include "cli/command.h"

static bool exist_as_one(const char* a, const char* b)
{
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

/* Returns the name within the folder. */
static const char* split_path(const char* path, char folder[PATH_MAX])
{
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    snprintf(folder, PATH_MAX, "%.*s.", (int)(name - path), path);
    return name;
}

/* Neither need exist yet. */
static bool same_file(const char* a, const char* b)
{
    char folder_a[PATH_MAX], folder_b[PATH_MAX];
    return exist_as_one(a, b) || (strcmp(split_path(a, folder_a), split_path(b, folder_b)) == 0 &&
                                  exist_as_one(folder_a, folder_b));
}

stbc_channel_log* channels_open(const char* base, double amplitude,
                                const stbc_recording_reader* recording, const char* out_path)
{
    stbc_error error;
    stbc_channel_log* log =
        stbc_channel_log_create(base, stbc_recording_reader_n_streams(recording), &error);
    bool ok = (log || complain("%s", error.message)) &&
              succeeded(stbc_channel_log_set_amplitude(log, amplitude, &error), &error) &&
              succeeded(stbc_channel_log_set_sample_rate(
                            log, stbc_recording_reader_sample_rate(recording), &error),
                        &error);
    for (int i = 0; ok && stbc_channel_log_path(log, i); i++) {
        const char* path = stbc_channel_log_path(log, i);
        ok = (stbc_recording_reader_check_output(recording, path, &error) == STBC_OK ||
              complain("%s; choose another --save-channels", error.message)) &&
             (!same_file(path, out_path) ||
              complain("--out and --save-channels would both write %s", path));
    }
    if (ok)
        return log;
    stbc_channel_log_destroy(log);
    return NULL;
}

bool channels_finish(stbc_channel_log* log, FILE* results)
{
    if (!log || stbc_channel_log_n_saved(log) == 0)
        return true;
    stbc_error error;
    if (!succeeded(stbc_channel_log_commit(log, &error), &error))
        return false;
    if (stbc_channel_log_n_left_out(log) > 0)
        complain("warning: the channels of %" PRIu64 " packets are not saved: they have another "
                 "number of antennas than the first, or the file is as large as the emulator takes",
                 stbc_channel_log_n_left_out(log));
    if (results)
        fprintf(results, "%s, %s: the channels of %" PRIu64 " packets\n",
                stbc_channel_log_path(log, 0), stbc_channel_log_path(log, 1),
                stbc_channel_log_n_saved(log));
    return true;
}
