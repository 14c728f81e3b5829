/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What decides the counts of a point, in forms that can be stored and compared. */
#ifndef STBC_STUDY_SIMULATE_SIM_IDENTITY_H
#define STBC_STUDY_SIMULATE_SIM_IDENTITY_H

#include <math.h>
#include <stbc/simulator.h>

#define STBC_N_SETTINGS 8

/* By the names of the options of `stbc sim`. */
extern const char* const stbc_setting_names[STBC_N_SETTINGS];

typedef struct {
    char value[STBC_N_SETTINGS][32]; /* padded with zeros */
} stbc_sim_settings;

stbc_sim_settings stbc_sim_settings_of(const stbc_simulator_config* config);

/* CRC-32, as in zlib. */
uint32_t stbc_checksum(const void* data, size_t size);

/* Rounding makes 3 * 0.1 dB the same point as 0.3 dB. */
static inline int64_t stbc_microdecibels(double snr_db) { return llround(snr_db * 1e6); }

bool stbc_stop_rule_is_valid(const stbc_stop_rule* rule, stbc_error* error);

#endif
