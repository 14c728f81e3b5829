/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "library.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const library this_build = {stbc_code_create,     stbc_code_destroy,     stbc_decoder_create,
                            stbc_decoder_destroy, stbc_received_arrays,  stbc_decode,
                            stbc_decode_llr,      stbc_packet_rx_create, stbc_packet_rx_destroy,
                            stbc_packet_rx_push,  stbc_packet_rx_flush};

static _Noreturn void give_up(const char* reason)
{
    fprintf(stderr, "this table needs the library of release 0.1.0, which ./run bench builds: %s\n",
            reason);
    exit(EXIT_FAILURE);
}

static void look_up(void* handle, const char* name, void* function)
{
    void* address = dlsym(handle, name);
    if (!address)
        give_up(dlerror());
    memcpy(function, (const void*)&address, sizeof address);
}

const library* release(void)
{
    static library loaded;
    if (loaded.decode)
        return &loaded;
    const char* path = getenv("STBC_RELEASED_LIBRARY");
    if (!path || !*path)
        give_up("STBC_RELEASED_LIBRARY is not set");

    /* This program has its own libstbc linked in and exports none of it, so the two stay apart. */
    void* handle = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!handle)
        give_up(dlerror());
#define LOOK_UP(name) look_up(handle, "stbc_" #name, (void*)&loaded.name)
    LOOK_UP(code_create);
    LOOK_UP(code_destroy);
    LOOK_UP(decoder_create);
    LOOK_UP(decoder_destroy);
    LOOK_UP(received_arrays);
    LOOK_UP(decode);
    LOOK_UP(decode_llr);
    LOOK_UP(packet_rx_create);
    LOOK_UP(packet_rx_destroy);
    LOOK_UP(packet_rx_push);
    LOOK_UP(packet_rx_flush);
    return &loaded;
}
