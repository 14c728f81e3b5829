/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Any bytes as a code file, in any form. A code that is accepted has unit power, survives being
 * written and read again, and can be encoded and decoded. */
#include <complex.h>
#include <math.h>

#include "fuzz.h"
#include "support/trial.h"

static int n_entries(const stbc_code* code)
{
    return 2 * stbc_code_n_symbols(code) * stbc_code_n_tx(code) * stbc_code_n_slots(code);
}

static void check_power(const stbc_code* code)
{
    double energy = 0;
    for (int e = 0; e < n_entries(code); e++)
        energy += pow(cabs(stbc_code_matrices(code)[e]), 2) / 2;
    REQUIRE(fabs(energy / stbc_code_n_slots(code) - 1) < 1e-9);
}

static void check_round_trip(const stbc_code* code)
{
    char* text = NULL;
    size_t size = 0;
    FILE* stream = open_memstream(&text, &size);
    REQUIRE(stream && stbc_code_write(code, false, NULL, stream, NULL) == STBC_OK);
    fclose(stream);
    stbc_code* again = stbc_code_parse(text, size, 4, NULL);
    REQUIRE(again && n_entries(again) == n_entries(code));
    for (int e = 0; e < n_entries(code); e++)
        REQUIRE(cabs(stbc_code_matrices(again)[e] - stbc_code_matrices(code)[e]) < 1e-12);
    stbc_code_destroy(again);
    free(text);
}

static void use(const stbc_code* code)
{
    char advice[300];
    stbc_code_looks_rounded(code, advice, sizeof advice);
    trial t = trial_create(code, 2, RAYLEIGH, 20, 1, 1);
    stbc_decoder_config config = stbc_decoder_defaults(2);
    config.work_limit = 1000;
    uint8_t* bits = must_allocate(1, t.n_bits);
    REQUIRE(trial_decode(&t, &config, bits, NULL, NULL).invalid == 0);
    free(bits);
    trial_release(&t);
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    stbc_error error = {0};
    stbc_code* code = stbc_code_parse(data, size, 4, &error);
    if (!code) {
        require_explanation(&error);
        return 0;
    }
    check_power(code);
    check_round_trip(code);
    use(code);
    stbc_code_destroy(code);
    return 0;
}
