/* SPDX-License-Identifier: GPL-3.0-or-later */
/* stbc info: what a bug report needs, and where the installed parts are. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <stbc/stbc.h>

#include "build_info.h"
#include "cli/command.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

typedef struct {
    const char *name, *text;
} row;

static const row built_with[] = {BUILT_WITH};

/* Relative to the command's folder, so that they hold wherever the prefix is moved. */
static const row places[] = {PLACES};

static void print_row(const char* name, const char* text) { printf("  %-14s%s\n", name, text); }

static bool print_simd(void)
{
    printf("\nSIMD\n  %-13s", "supported");
    for (stbc_simd level = STBC_SIMD_PLAIN; level <= STBC_SIMD_AVX512; level++)
        if (stbc_simd_supported(level))
            printf(" %s", stbc_simd_name(level));
    putchar('\n');

    stbc_simd level = STBC_SIMD_AUTO;
    stbc_error error;
    if (stbc_simd_resolve(&level, &error) != STBC_OK)
        return complain("%s", error.message);
    print_row("in use", stbc_simd_name(level));
    return true;
}

static void print_places(void)
{
    char program[PATH_MAX];
    const bool known = realpath("/proc/self/exe", program) != NULL;
    puts("\nPaths");
    print_row("command", known ? program : "unknown without /proc");
    if (!known)
        return;
    const int folder_length = (int)(strrchr(program, '/') - program);
    for (size_t i = 0; i < COUNT(places); i++) {
        char path[2 * PATH_MAX], resolved[PATH_MAX];
        snprintf(path, sizeof path, "%.*s/%s", folder_length, program, places[i].text);
        print_row(places[i].name, realpath(path, resolved) ? resolved : "not installed");
    }
}

static int run(const option_value* values)
{
    (void)values;
    puts("Versions");
    print_row("libstbc", stbc_version());
    printf("  %-14s%d\n", "air format", STBC_AIR_FORMAT_VERSION);
    puts("\nBuilt with");
    for (size_t i = 0; i < COUNT(built_with); i++)
        print_row(built_with[i].name, built_with[i].text);
    const bool usable = print_simd();
    print_places();
    return usable ? EXIT_SUCCESS : EXIT_FAILURE;
}

const command info_command = {
    .name = "info",
    .summary = "show versions, the SIMD level and where the parts are installed",
    .description = "Shows the versions of libstbc and of what it was built with, the SIMD levels\n"
                   "of this CPU, and where the library, the blocks and the examples are.\n",
    .examples = "  stbc info\n",
    .run = run,
};
