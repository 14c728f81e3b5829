/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The search of each kind of family. */
#ifndef STBC_STUDY_SEARCH_FAMILIES_H
#define STBC_STUDY_SEARCH_FAMILIES_H

#include "study/search/candidates.h"

/* These fill in all of the result but its analysis. */
bool stbc_search_phases(const stbc_search_config* config, stbc_search_result* result,
                        stbc_error* error);
bool stbc_search_continuous(const stbc_search_config* config, stbc_search_result* result,
                            stbc_error* error);

#endif
