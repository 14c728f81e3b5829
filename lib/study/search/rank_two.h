/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The number of rank-2 events of the paper's 4x2 structure at 4-QAM, in a hundredth of the time of
 * a pass over all differences. */
#ifndef STBC_STUDY_SEARCH_RANK_TWO_H
#define STBC_STUDY_SEARCH_RANK_TWO_H

#include <stbc/code.h>

/* `code` must come from stbc_code_bhv_from_unitary() or stbc_code_bhv_from_phases(). */
uint64_t stbc_count_rank_two(const stbc_code* code);

#endif
