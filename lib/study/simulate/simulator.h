/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a team needs of a simulator, beyond its public functions. */
#ifndef STBC_STUDY_SIMULATE_SIMULATOR_H
#define STBC_STUDY_SIMULATE_SIMULATOR_H

#include <stbc/simulator.h>

/* As stbc_decoder_set_stop_check(). The counts of a call that was stopped mean nothing. */
void stbc_simulator_set_stop_check(stbc_simulator* simulator, stbc_stop_check* check, void* user);

#endif
