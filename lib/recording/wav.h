/* SPDX-License-Identifier: GPL-3.0-or-later */
/* WAV and its kin, read with libsndfile. Each antenna is two channels, I and then Q. */
#ifndef STBC_RECORDING_WAV_H
#define STBC_RECORDING_WAV_H

#include "recording/source.h"

extern const stbc_container stbc_wav_container;

#endif
