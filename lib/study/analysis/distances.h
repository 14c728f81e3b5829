/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One pass over a code's difference vectors, for its spectrum and its union bound. A kernel takes
 * them all in single precision; those that may belong to the spectrum are redone in double. */
#ifndef STBC_STUDY_ANALYSIS_DISTANCES_H
#define STBC_STUDY_ANALYSIS_DISTANCES_H

#include <stbc/analysis.h>

#include "core/stop.h"
#include "study/analysis/differences.h"

/* The number of differences that take a few seconds. */
double stbc_affordable_differences(const stbc_code* code);

/* Fills in the analysis from `exhaustive` to `union_bound`. The config must be valid. `stop` may be
 * NULL. */
stbc_status stbc_measure_distances(const stbc_code* code, const stbc_differences* differences,
                                   const stbc_analysis_config* config, stbc_analysis* analysis,
                                   stbc_stop* stop, stbc_error* error);

#endif
