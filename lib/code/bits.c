/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/bits.h"

#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the byte tricks here are little-endian");

#define LOW_BITS 0x0101010101010101u
#define REVERSER                                                                                   \
    0x8040201008040201u /* moves bit 8 i to bit 63 - i, and bit 7 - i to bit 8 i + 7               \
                         */

void stbc_pack_bits(const uint8_t* bits, size_t n_bits, uint8_t* packed)
{
    uint64_t eight = 0;
    for (size_t i = 0; i < n_bits / 8; i++) {
        memcpy(&eight, bits + 8 * i, 8);
        packed[i] = (eight & LOW_BITS) * REVERSER >> 56;
    }
    if (n_bits % 8) {
        eight = 0;
        memcpy(&eight, bits + n_bits / 8 * 8, n_bits % 8);
        packed[n_bits / 8] = (eight & LOW_BITS) * REVERSER >> 56;
    }
}

void stbc_unpack_fields(const uint8_t* packed, size_t n, int width, uint8_t* fields)
{
    size_t i = 0;
    for (; width == 1 && i + 8 <= n; i += 8) {
        const uint64_t eight = packed[i / 8] * REVERSER >> 7 & LOW_BITS;
        memcpy(fields + i, &eight, 8);
    }
    for (; i < n; i++) {
        const size_t first = i * width, last = first + width - 1;
        const unsigned two_bytes = packed[first / 8] << 8 | packed[last / 8];
        fields[i] = two_bytes >> (16 - width - first % 8) & ((1u << width) - 1);
    }
}
