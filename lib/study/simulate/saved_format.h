/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The text of a saved simulation, to and from memory. */
#ifndef STBC_STUDY_SIMULATE_SAVED_FORMAT_H
#define STBC_STUDY_SIMULATE_SAVED_FORMAT_H

#include <stbc/saved_sim.h>

#include "study/simulate/sim_identity.h"

#define STBC_MAX_SAVED_POINTS 100000
#define STBC_MAX_SAVED_BYTES (16 << 20)

typedef struct {
    uint32_t fingerprint;
    char label[96]; /* for messages; printable ASCII */
} stbc_saved_code;

typedef struct {
    uint32_t fingerprint;
    int64_t microdecibels;
    stbc_sim_point point;
} stbc_saved_point;

typedef struct {
    stbc_sim_settings settings;
    int n_codes, n_points;
    stbc_saved_code codes[STBC_SIM_MAX_CODES];
    stbc_saved_point* points; /* by fingerprint, then SNR; the owner calls stbc_free() */
} stbc_saved_content;

/* Takes any `size` bytes. After a failure there is nothing to free. */
stbc_status stbc_saved_parse(const char* text, size_t size, stbc_saved_content* content,
                             stbc_error* error);

/* The text, for stbc_free(), or NULL. */
char* stbc_saved_print(const stbc_saved_content* content, size_t* size, stbc_error* error);

bool stbc_saved_has_code(const stbc_saved_content* content, uint32_t fingerprint);
bool stbc_saved_point_precedes(const stbc_saved_point* a, const stbc_saved_point* b);

/* Whether its code is listed, and its SNR and counts are possible. */
bool stbc_saved_point_is_valid(const stbc_saved_content* content, const stbc_saved_point* entry);

#endif
