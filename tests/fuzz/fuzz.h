/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a fuzz target defines, for libFuzzer or for replay.c, and how it fails. */
#ifndef STBC_TESTS_FUZZ_H
#define STBC_TESTS_FUZZ_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <stbc/stbc.h>

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size); /* NOLINT: libFuzzer's name */

#define REQUIRE(condition) require(condition, #condition, __FILE__, __LINE__)

static inline void require(bool holds, const char* condition, const char* file, int line)
{
    if (holds)
        return;
    fprintf(stderr, "%s:%d: %s does not hold\n", file, line, condition);
    abort();
}

/* A refusal has a message, and the message cannot steer a terminal. */
static inline void require_explanation(const stbc_error* error)
{
    REQUIRE(error->status != STBC_OK && error->message[0]);
    for (const char* c = error->message; *c; c++)
        REQUIRE(((uint8_t)*c >= ' ' && *c != 0x7f) || *c == '\t');
}

#endif
