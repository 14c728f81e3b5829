/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "commands/rx_input.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/file_options.h"

bool input_is_understood(rx_input* input)
{
    if (input->in->given && input->raw->given)
        return complain("give --in or --raw, not both");
    if (input->in->given && (input->datatype->given || input->channels->given))
        return complain("--datatype and --channels are for --raw; --in takes them from "
                        "core:datatype and core:num_channels");
    return (input->raw->given ||
            option_required(input->in, "a SigMF recording; or give bare samples with --raw")) &&
           option_datatype(input->datatype) &&
           option_count(input->channels, 1, STBC_MAX_RX, &input->n_channels) &&
           option_real(input->oversampled, STBC_MIN_OVERSAMPLED, STBC_MAX_OVERSAMPLED,
                       &input->ratio);
}

static bool add_file(stbc_recording_reader* recording, const rx_input* input, const char* path)
{
    stbc_error error;
    const stbc_status status =
        input->raw->given
            ? stbc_recording_reader_add_raw(
                  recording, path, input->datatype->given ? input->datatype->text : NULL,
                  input->channels->given ? (int)input->n_channels : 0, &error)
            : stbc_recording_reader_add(recording, path, &error);
    const bool is_bare =
        status == STBC_ERROR_ARGUMENT && strncmp(error.message, "there is no ", 12) == 0;
    return status == STBC_OK ||
           complain("%s%s", error.message, is_bare ? "; give bare samples with --raw" : "");
}

/* Whether the whole list is the name of one file or recording, commas and all. */
static bool is_one_name(const char* list)
{
    char meta[FILENAME_MAX];
    snprintf(meta, sizeof meta, "%s.sigmf-meta", list);
    return access(list, F_OK) == 0 || access(meta, F_OK) == 0;
}

static bool add_files(stbc_recording_reader* recording, const rx_input* input)
{
    const option_value* option = input->raw->given ? input->raw : input->in;
    const char* list = option->text;
    if (is_one_name(list))
        return add_file(recording, input, list);
    bool ok = true;
    do {
        const size_t length = strcspn(list, ",");
        if (length == 0)
            return complain("--%s has an empty file name", option->name);
        char* path = strndup(list, length);
        ok = path ? add_file(recording, input, path) : complain("out of memory");
        free(path);
        list += length;
    } while (ok && *list++ == ',');
    return ok;
}

stbc_recording_reader* input_open(const rx_input* input)
{
    stbc_error error;
    stbc_recording_reader* recording = stbc_recording_reader_create(&error);
    if (!recording)
        complain("%s", error.message);
    else if (succeeded(stbc_recording_reader_set_oversampled(recording, input->ratio, &error),
                       &error) &&
             add_files(recording, input))
        return recording;
    stbc_recording_reader_destroy(recording);
    return NULL;
}
