/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Conversions between bit streams, MSB first, and fields of up to eight bits. */
#ifndef STBC_CODE_BITS_H
#define STBC_CODE_BITS_H

#include <stddef.h>
#include <stdint.h>

/* Packs the lowest bit of n_bits bytes. The last byte ends in zeros. */
void stbc_pack_bits(const uint8_t* bits, size_t n_bits, uint8_t* packed);

/* Cuts a packed stream into n fields of `width` bits, one to a byte. */
void stbc_unpack_fields(const uint8_t* packed, size_t n, int width, uint8_t* fields);

#endif
