/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Any bytes as SigMF metadata and as a collection. What is accepted is in range, and metadata
 * survives being written again. */
#include <math.h>

#include "fuzz.h"
#include "recording/sigmf_meta.h"

static void check_round_trip(stbc_sigmf_meta meta)
{
    meta.code = "silver";
    meta.fec = "1/2";
    meta.fft_size = meta.fft_size ? meta.fft_size : 64;
    meta.packet_bytes = meta.packet_bytes ? meta.packet_bytes : 1;
    char* text = stbc_sigmf_meta_format(&meta);
    stbc_sigmf_meta again;
    stbc_error error;
    REQUIRE(text && stbc_sigmf_meta_parse(text, strlen(text), &again, &error));
    REQUIRE(strcmp(stbc_datatype_to_name(again.type).text, stbc_datatype_to_name(meta.type).text) ==
            0);
    REQUIRE(again.n_channels == meta.n_channels && again.sample_rate == meta.sample_rate);
    REQUIRE(again.fft_size == meta.fft_size && again.n_packets == meta.n_packets);
    free(text);
}

static void check_collection(const char* text, size_t size)
{
    stbc_sigmf_collection collection;
    stbc_error error = {0};
    if (!stbc_sigmf_collection_parse(text, size, &collection, &error)) {
        require_explanation(&error);
        return;
    }
    REQUIRE(collection.count >= 1 && collection.count <= STBC_MAX_RX);
    for (int i = 0; i < collection.count; i++)
        REQUIRE(collection.names[i][0] != '/' && strncmp(collection.names[i], "../", 3) != 0);
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    check_collection((const char*)data, size);
    stbc_sigmf_meta meta;
    stbc_error error = {0};
    if (!stbc_sigmf_meta_parse((const char*)data, size, &meta, &error)) {
        require_explanation(&error);
        return 0;
    }
    REQUIRE(meta.n_channels >= 1 && meta.n_channels <= STBC_MAX_RX);
    REQUIRE(isfinite(meta.sample_rate) && meta.sample_rate >= 0);
    REQUIRE(meta.packet_bytes <= STBC_PACKET_MAX_BYTES && !strchr(meta.dataset, '/'));
    REQUIRE(stbc_datatype_frame_bytes(meta.type, meta.n_channels) > 0);
    check_round_trip(meta);
    return 0;
}
