/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The `stbc` command. Results go to standard output; progress and errors to standard error. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include <stbc/stbc.h>

#include "cli/command.h"
#include "cli/manual.h"
#include "cli/output.h"

static const command* const commands[] = {
    &sim_command, &link_command, &plot_command, &analyze_command, &search_command, &tx_command,
    &rx_command,  &info_command, NULL,
};

static int dispatch(int argc, char** argv)
{
    if (argc < 2) {
        manual_print_overview(commands, stderr);
        return EXIT_USAGE;
    }
    if (strcasecmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0) {
        manual_print_overview(commands, stdout);
        return EXIT_SUCCESS;
    }
    if (strcasecmp(argv[1], "--version") == 0) {
        printf("stbc %s\n", stbc_version());
        return EXIT_SUCCESS;
    }
    if (strcmp(argv[1], "--man") == 0) {
        manual_print_roff(commands);
        return EXIT_SUCCESS;
    }
    for (int i = 0; commands[i]; i++)
        if (strcasecmp(argv[1], commands[i]->name) == 0)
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
