/* SPDX-License-Identifier: GPL-3.0-or-later */
/* `stbc --help` and the man page. Both follow from the commands' tables; the lists end in NULL. */
#ifndef STBC_APPS_MANUAL_H
#define STBC_APPS_MANUAL_H

#include <stdio.h>

#include "cli/command.h"

void manual_print_overview(const command* const* commands, FILE* to);
void manual_print_roff(const command* const* commands);

#endif
