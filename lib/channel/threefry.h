/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Threefry-4x32 with 13 rounds, the counter-based generator of Salmon, Moraes, Dror and Shaw. It
 * needs only 32-bit sums, rotations and exclusive ors, so every lane takes its own counter. */
#ifndef STBC_CHANNEL_THREEFRY_H
#define STBC_CHANNEL_THREEFRY_H

#include "core/vec.h"

STBC_INLINE void threefry_mix(vu* a, vu* b, int rotation)
{
    *a += *b;
    *b = (*b << rotation | *b >> (32 - rotation)) ^ *a;
}

/* Replaces the counter x with four random words. */
STBC_INLINE void threefry(const uint32_t key[4], vu x[4])
{
    static const int rotations[8][2] = {{10, 26}, {11, 21}, {13, 27}, {23, 5},
                                        {6, 20},  {17, 11}, {25, 10}, {18, 20}};
    const uint32_t schedule[5] = {key[0], key[1], key[2], key[3],
                                  key[0] ^ key[1] ^ key[2] ^ key[3] ^ 0x1BD11BDAu};
    STBC_UNROLL
    for (unsigned r = 0; r < 13; r++) {
        if (r % 4 == 0) {
            STBC_UNROLL
            for (unsigned i = 0; i < 4; i++)
                x[i] += schedule[(r / 4 + i) % 5] + (i == 3 ? r / 4 : 0);
        }
        threefry_mix(&x[0], &x[r % 2 ? 3 : 1], rotations[r % 8][0]);
        threefry_mix(&x[2], &x[r % 2 ? 1 : 3], rotations[r % 8][1]);
    }
}

#endif
