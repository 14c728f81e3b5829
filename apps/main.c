/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The `stbc` command. Results go to standard output; progress and errors to standard error. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include <stbc/stbc.h>

#include "command.h"
#include "output.h"

static const command* const commands[] = {
    &sim_command, &plot_command, &analyze_command, &search_command, &tx_command, &rx_command, NULL,
};

static void print_help(FILE* to)
{
    fputs("Usage: stbc COMMAND [options]\n"
          "       stbc COMMAND --help\n"
          "       stbc --version\n\n"
          "Fast-decodable space-time block codes with exact ML decoding.\n\nCommands:\n",
          to);
    for (int i = 0; commands[i]; i++)
        fprintf(to, "  %-10s%s\n", commands[i]->name, commands[i]->summary);
    fputs("\nExamples:\n", to);
    for (int i = 0; commands[i]; i++)
        fputs(commands[i]->examples, to);
    fputs("\nEnvironment:\n  STBC_SIMD  force a SIMD level: plain, baseline, avx2 or avx512\n", to);
}

static int dispatch(int argc, char** argv)
{
    if (argc < 2) {
        print_help(stderr);
        return EXIT_USAGE;
    }
    if (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0) {
        print_help(stdout);
        return EXIT_SUCCESS;
    }
    if (strcmp(argv[1], "--version") == 0) {
        printf("stbc %s\n", stbc_version());
        return EXIT_SUCCESS;
    }
    for (int i = 0; commands[i]; i++)
        if (strcmp(argv[1], commands[i]->name) == 0)
            return command_run(commands[i], argc - 1, argv + 1);

    fprintf(stderr, "stbc: unknown command '%s'; the choices are ", argv[1]);
    for (int i = 0; commands[i]; i++)
        fprintf(stderr, "%s, ", commands[i]->name);
    fputs("--help, --version\n", stderr);
    return EXIT_USAGE;
}

int main(int argc, char** argv)
{
    /* Past a limit on file size, let the write fail, so that it is reported and cleaned up. */
    signal(SIGXFSZ, SIG_IGN);
    const int status = dispatch(argc, argv);
    return status == EXIT_SUCCESS && !output_flush_stdout() ? EXIT_FAILURE : status;
}
