/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Runs a fuzz target on stored inputs, without libFuzzer.
 *
 * usage: fuzz_NAME FILE... */
#include "fuzz.h"
#include "support/trial.h"

int main(int argc, char** argv)
{
    REQUIRE(argc > 1);
    for (int i = 1; i < argc; i++) {
        fprintf(stderr, "%s\n", argv[i]);
        FILE* file = fopen(argv[i], "rb");
        REQUIRE(file && fseek(file, 0, SEEK_END) == 0);
        const long size = ftell(file);
        REQUIRE(size > 0 && fseek(file, 0, SEEK_SET) == 0);
        uint8_t* data = must_allocate(size, 1);
        REQUIRE(fread(data, size, 1, file) == 1 && fclose(file) == 0);
        LLVMFuzzerTestOneInput(data, size);
        free(data);
    }
    return 0;
}
