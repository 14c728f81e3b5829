/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Cuts a file into packets. */
#include <stbc/file_transfer.h>

#include "core/error.h"
#include "core/file.h"
#include "core/memory.h"
#include "recording/input.h"

struct stbc_file_cutter {
    stbc_input file;
    stbc_input_stop stop;
    size_t packet_bytes;
    uint64_t n_packets, n_bytes;
    bool ended;

    /* A pipe has no size, so one byte more is read to learn whether a packet is the last. */
    uint8_t bytes[STBC_PACKET_MAX_BYTES + 1];
};

stbc_file_cutter* stbc_file_cutter_create(const char* path, size_t packet_bytes, stbc_error* error)
{
    if (!stbc_in_range("packet_bytes", (double)packet_bytes, 1, STBC_PACKET_MAX_BYTES, error))
        return NULL;
    stbc_file_cutter* cutter = stbc_alloc(1, sizeof *cutter, error);
    if (!cutter || stbc_input_open(&cutter->file, path, error) != STBC_OK) {
        stbc_file_cutter_destroy(cutter);
        return NULL;
    }
    cutter->packet_bytes = packet_bytes;
    return cutter;
}

void stbc_file_cutter_destroy(stbc_file_cutter* cutter)
{
    if (cutter)
        stbc_input_close(&cutter->file);
    stbc_free(cutter);
}

stbc_status stbc_file_cutter_set_stop_check(stbc_file_cutter* cutter, stbc_stop_check* check,
                                            void* user, stbc_error* error)
{
    (void)error;
    cutter->stop = (stbc_input_stop){.check = check, .user = user};
    return STBC_OK;
}

stbc_status stbc_file_cutter_check_output(const stbc_file_cutter* cutter, const char* output_path,
                                          stbc_error* error)
{
    return stbc_input_check_output(&cutter->file, output_path, error);
}

stbc_status stbc_file_cutter_next(stbc_file_cutter* cutter, stbc_packet* packet, stbc_error* error)
{
    if (cutter->ended)
        return stbc_fail(error, STBC_ERROR_ARGUMENT, "no packet follows the last");
    if (cutter->n_packets == STBC_EMPTY_FILE_SEQUENCE)
        return stbc_fail(error, STBC_ERROR_ARGUMENT, "%s needs too many packets; make them longer",
                         stbc_short_path(cutter->file.name).text);
    const size_t full = cutter->packet_bytes, ahead = cutter->n_packets > 0;
    cutter->bytes[0] = cutter->bytes[full];
    size_t n = 0;
    if (stbc_input_read(&cutter->file, cutter->stop, cutter->bytes + ahead, full + 1 - ahead, &n,
                        error) != STBC_OK)
        return STBC_ERROR_IO;
    n += ahead;
    cutter->ended = n <= full;
    if (n == 0) {
        *packet = (stbc_packet){cutter->bytes, 1, STBC_EMPTY_FILE_SEQUENCE, true};
        return STBC_OK;
    }
    *packet = (stbc_packet){cutter->bytes, STBC_MIN(n, full), (uint32_t)cutter->n_packets++,
                            cutter->ended};
    cutter->n_bytes += packet->length;
    return STBC_OK;
}

uint64_t stbc_file_cutter_n_packets(const stbc_file_cutter* cutter) { return cutter->n_packets; }

uint64_t stbc_file_cutter_n_bytes(const stbc_file_cutter* cutter) { return cutter->n_bytes; }
