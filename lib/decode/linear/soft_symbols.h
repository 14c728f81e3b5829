/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The mean and variance of coordinates whose bits have given LLRs, for kernel sources. */
#ifndef STBC_DECODE_LINEAR_SOFT_SYMBOLS_H
#define STBC_DECODE_LINEAR_SOFT_SYMBOLS_H

#include "code/code.h"
#include "core/vec.h"

#define load_llrs STBC_KERNEL(stbc_load_llrs)
#define soft_symbols STBC_KERNEL(stbc_soft_symbols)

/* Loads llr [bit] of `count` codewords, or zeros if `from` is NULL. A NaN becomes 0. Returns the
 * lanes that had none. */
vmask load_llrs(const stbc_code* code, const float* from, int count, vf* llr);

/* mean [coordinate] and variance [coordinate], in steps between levels. No variance is 0. */
void soft_symbols(const stbc_code* code, const vf* llr, vf* mean, vf* variance);

#endif
