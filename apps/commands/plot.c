/* SPDX-License-Identifier: GPL-3.0-or-later */
/* `stbc plot`: hands over to the Python module gnuradio.stbc.plot. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "cli/command.h"

#ifndef STBC_PYTHON
#define STBC_PYTHON "python3" /* built without the package; another installation may have it */
#endif

enum { IN, OUT, RATE, OUTAGE, EBN0 };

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
    if (strcasecmp(rate, "cer") != 0 && strcasecmp(rate, "ber") != 0 &&
        strcasecmp(rate, "both") != 0 && strcasecmp(rate, "per") != 0 &&
        strcasecmp(rate, "goodput") != 0) {
        complain("--rate must be cer, ber or both, or for packets per or goodput, not '%s'", rate);
        return EXIT_USAGE;
    }
    execlp(STBC_PYTHON, STBC_PYTHON, "-c", script, values[IN].text, values[OUT].text, rate,
           values[OUTAGE].given ? "outage" : "", values[EBN0].given ? "ebn0" : "", (char*)NULL);
    complain("cannot start %s: %s", STBC_PYTHON, strerror(errno));
    return EXIT_FAILURE;
}

const command plot_command = {
    .name = "plot",
    .summary = "plot the error rates that stbc sim or stbc link wrote",
    .description = "Plots error rates against SNR or Eb/N0, with 95 % confidence intervals. It\n"
                   "needs matplotlib, but no display.\n",
    .examples = "  stbc plot --in silver.csv,bhv.csv --out rates.pdf --outage\n"
                "  stbc plot --in link.csv --out link.png\n",
    .options =
        {
            [IN] = {"in", "LIST", NULL, "CSV files of one command, with commas between them"},
            [OUT] = {"out", "FILE", NULL, "the plot: .png, .svg or .pdf"},
            [RATE] = {"rate", "NAME", "both", "cer, ber or both; for packets per, goodput or both"},
            [OUTAGE] = {"outage", NULL, NULL, "draw the outage probability beside the CER"},
            [EBN0] = {"ebn0", NULL, NULL, "put Eb/N0 on the axis, in place of the SNR"},
        },
    .run = run,
};
