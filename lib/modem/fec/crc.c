/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/fec/crc.h"

#include <zlib.h>

/* liquid-dsp has the same CRC, but takes a bit at a time. */
uint32_t stbc_crc(const uint8_t* bytes, size_t n) { return (uint32_t)crc32(0, bytes, (unsigned)n); }

void stbc_put_word(uint32_t word, uint8_t* bytes)
{
    for (int i = 0; i < 4; i++)
        bytes[i] = (uint8_t)(word >> (24 - 8 * i));
}

uint32_t stbc_get_word(const uint8_t* bytes)
{
    return (uint32_t)bytes[0] << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
}
