/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The constellations: BPSK, which has order 2, and square QAM. */
#ifndef STBC_CODE_QAM_H
#define STBC_CODE_QAM_H

#include <math.h>
#include <stbc/code.h>

#define STBC_MAX_QAM 256

bool stbc_qam_is_known(int qam, stbc_error* error);

/* As the fields of stbc_code. */
static inline int stbc_qam_stride(int qam) { return qam == 2 ? 2 : 1; }
static inline int stbc_qam_level_bits(int qam) { return (__builtin_ctz(qam) + 1) / 2; }
static inline double stbc_qam_level_scale(int qam) { return qam == 2 ? 1 : sqrt(1.5 / (qam - 1)); }

#endif
