/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "cli/csv.h"

#include <inttypes.h>
#include <stbc/simulator.h>
#include <string.h>
#include <strings.h>

#include "cli/options.h"

void csv_name(FILE* to, const char* name)
{
    const bool needs_mark = strchr("=+-@' ", name[0]) ||
                            !name[strspn(name, "0123456789 .:/+-eE%$()")] ||
                            strcasecmp(name, "true") == 0 || strcasecmp(name, "false") == 0;
    /* A code's name has no comma or quote. Some spreadsheets split at semicolons too. */
    const char* quote = strchr(name, ';') ? "\"" : "";
    fprintf(to, "%s%s%s%s", quote, needs_mark ? "'" : "", name, quote);
}

void csv_last_cells(FILE* to, int version, double ebn0_db, const stbc_code* code)
{
    fprintf(to, ",%d,%.9g,%" PRIu32 "\n", version, tidy_db(ebn0_db), stbc_code_fingerprint(code));
}
