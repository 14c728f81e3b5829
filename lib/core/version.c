/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <stbc/stbc.h>

const char* stbc_version(void) { return STBC_VERSION; }
