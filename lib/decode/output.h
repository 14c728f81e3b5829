/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From an engine's words to the caller's data format. */
#ifndef STBC_DECODE_OUTPUT_H
#define STBC_DECODE_OUTPUT_H

#include "decode/engine.h"

/* `data` is that of the whole call; the chunk's part of it is written. */
void stbc_write_decisions(const stbc_code* code, const stbc_chunk* chunk, stbc_format format,
                          void* data);

#endif
