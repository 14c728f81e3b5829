/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The CRC-32 of header and payload. */
#ifndef STBC_MODEM_FEC_CRC_H
#define STBC_MODEM_FEC_CRC_H

#include <stbc/types.h>

#define STBC_CRC_BYTES 4

uint32_t stbc_crc(const uint8_t* bytes, size_t n);

/* Big-endian. */
void stbc_put_word(uint32_t word, uint8_t* bytes);
uint32_t stbc_get_word(const uint8_t* bytes);

#endif
