/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <stdio.h>
#include <string.h>

#include "sections.h"

static const struct {
    const char *name, *title;
    void (*run)(void);
} sections[] = {
    {"speed", "Exact decoding against release 0.1.0 and IT++", bench_speed},
    {"slower", "The least ratio to the rate of release 0.1.0, and the SNR where it falls",
     bench_slower},
    {"priors", "The cost of priors in exact LLRs", bench_priors},
    {"cancel", "Soft interference cancellation, which is not ML", bench_cancellation},
    {"memory", "MB that a decoder with one thread allocates, at most over the built-in modes",
     bench_memory},
    {"snr", "Million codewords a second against SNR in dB, without a work limit",
     bench_against_snr},
    {"variants", "Rate relative to a built-in code, a new H per codeword and one thread",
     bench_variants},
    {"limit", "Slowdown on bad input under the automatic work limit, hard / soft", bench_limit},
    {"loss", "Cost of the automatic work limit at a codeword error rate of 1e-3", bench_limit_loss},
    {"encoder", "The encoder's output rate relative to memcpy", bench_encoder},
    {"sim", "The simulator's rate relative to its decoder alone, on one thread", bench_simulator},
    {"modem", "The whole packet receiver at full load, in million samples a second per antenna",
     bench_modem},
};

static int find_section(const char* name)
{
    for (int s = 0; s < COUNT(sections); s++)
        if (strcmp(name, sections[s].name) == 0)
            return s;
    return -1;
}

int main(int argc, char** argv)
{
    for (int a = 1; a < argc; a++) {
        if (find_section(argv[a]) >= 0)
            continue;
        fprintf(stderr, "unknown table '%s'\nusage: %s [TABLE...]   (default: speed)\n", argv[a],
                argv[0]);
        for (int s = 0; s < COUNT(sections); s++)
            fprintf(stderr, "  %-9s %s\n", sections[s].name, sections[s].title);
        return 2;
    }
    stbc_simd level = STBC_SIMD_AUTO;
    stbc_error error;
    if (stbc_simd_resolve(&level, &error) != STBC_OK) {
        fprintf(stderr, "%s\n", error.message);
        return 2;
    }

    setvbuf(stdout, NULL, _IOLBF, 0);
    printf("libstbc %s, SIMD level %s\n", stbc_version(), stbc_simd_name(level));
    for (int a = 1; a < argc || a == 1; a++) {
        const int s = a < argc ? find_section(argv[a]) : 0;
        printf("\n%s\n\n", sections[s].title);
        sections[s].run();
    }
    return 0;
}
