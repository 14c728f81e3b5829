/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Any bytes as a saved simulation: as they are, and with a checksum that holds. What is accepted
 * survives being written again. */
#include <inttypes.h>

#include "core/memory.h"
#include "fuzz.h"
#include "study/simulate/saved_format.h"
#include "support/trial.h"

#define TRAILER_SIZE 15

static void check(const char* text, size_t size)
{
    stbc_saved_content content, again;
    stbc_error error = {0};
    if (stbc_saved_parse(text, size, &content, &error) != STBC_OK) {
        require_explanation(&error);
        return;
    }
    char* printed = stbc_saved_print(&content, &size, NULL);
    REQUIRE(printed && stbc_saved_parse(printed, size, &again, NULL) == STBC_OK);
    REQUIRE(again.n_codes == content.n_codes && again.n_points == content.n_points);
    REQUIRE(memcmp(&again.settings, &content.settings, sizeof again.settings) == 0);
    for (int i = 0; i < content.n_points; i++) {
        const stbc_saved_point *a = &again.points[i], *b = &content.points[i];
        REQUIRE(a->fingerprint == b->fingerprint && a->microdecibels == b->microdecibels);
        REQUIRE(memcmp(&a->point, &b->point, sizeof a->point) == 0);
    }
    stbc_free(again.points);
    stbc_free(printed);
    stbc_free(content.points);
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    check((const char*)data, size);

    char trailer[TRAILER_SIZE + 1], *sealed = must_allocate(size + TRAILER_SIZE, 1);
    snprintf(trailer, sizeof trailer, "crc32 %08" PRIx32 "\n", stbc_checksum(data, size));
    memcpy(sealed, data, size);
    memcpy(sealed + size, trailer, TRAILER_SIZE);
    check(sealed, size + TRAILER_SIZE);
    free(sealed);
    return 0;
}
