/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/fec/crc.h"

#include <liquid/liquid.h>

uint32_t stbc_crc(uint8_t* bytes, size_t n)
{
    return crc_generate_key(LIQUID_CRC_32, bytes, (unsigned)n);
}

void stbc_put_word(uint32_t word, uint8_t* bytes)
{
    for (int i = 0; i < 4; i++)
        bytes[i] = (uint8_t)(word >> (24 - 8 * i));
}

uint32_t stbc_get_word(const uint8_t* bytes)
{
    return (uint32_t)bytes[0] << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
}
