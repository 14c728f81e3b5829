/* SPDX-License-Identifier: GPL-3.0-or-later */
/* `stbc plot`: hands over to the Python module gnuradio.stbc.plot. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/command.h"

#ifndef STBC_PYTHON
#define STBC_PYTHON "python3" /* built without the package; another installation may have it */
#endif

enum { IN, OUT, RATE, OUTAGE };

static const char script[] =
    "import sys\n"
    "sys.path = [p for p in sys.path if p]\n" /* not the working directory */
    "try:\n"
    "    from gnuradio.stbc import plot\n"
    "except ImportError as error:\n"
    "    sys.exit(f'stbc: plots need matplotlib and the package gnuradio.stbc: {error}')\n"
    "plot._command(*sys.argv[1:])\n";

static int run(const option_value* values)
{
    if (!values[IN].text || !values[OUT].text) {
        complain("--in and --out are required");
        return EXIT_USAGE;
    }
    const char* rate = values[RATE].text;
    if (strcmp(rate, "cer") != 0 && strcmp(rate, "ber") != 0 && strcmp(rate, "both") != 0 &&
        strcmp(rate, "per") != 0 && strcmp(rate, "goodput") != 0) {
        complain("--rate must be cer, ber or both, or for packets per or goodput, not '%s'", rate);
        return EXIT_USAGE;
    }
    execlp(STBC_PYTHON, STBC_PYTHON, "-c", script, values[IN].text, values[OUT].text, rate,
           values[OUTAGE].given ? "outage" : "", (char*)NULL);
    complain("cannot start %s: %s", STBC_PYTHON, strerror(errno));
    return EXIT_FAILURE;
}

const command plot_command = {
    .name = "plot",
    .summary = "plot the error rates that stbc sim or stbc link wrote",
    .description = "Plots error rates against SNR, with 95 % confidence intervals. It needs\n"
                   "matplotlib, but no display.\n",
    .examples = "  stbc plot --in silver.csv,bhv.csv --out rates.pdf --outage\n"
                "  stbc plot --in link.csv --out link.png\n",
    .options =
        {
            [IN] = {"in", "LIST", NULL, "CSV files of one command, with commas between them"},
            [OUT] = {"out", "FILE", NULL, "the plot: .png, .svg or .pdf"},
            [RATE] = {"rate", "NAME", "both", "cer, ber or both; for packets per, goodput or both"},
            [OUTAGE] = {"outage", NULL, NULL, "draw the outage probability beside the CER"},
        },
    .run = run,
};
