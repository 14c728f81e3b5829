/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Correlation between antennas, by the exponential model. */
#ifndef STBC_CHANNEL_CORRELATION_H
#define STBC_CHANNEL_CORRELATION_H

#include <math.h>
#include <stbc/types.h>

/* Among n independent gains, gives each `count` that lie `stride` apart the correlation
 * rho^|i - j|, and keeps their power. */
static inline void stbc_correlate(stbc_cf32* gains, size_t n, size_t stride, size_t count,
                                  double rho)
{
    if (rho == 0)
        return;
    const float old = (float)rho, fresh = (float)sqrt(1 - rho * rho);
    for (size_t first = 0; first < n; first += stride * count)
        for (size_t i = first + stride; i < first + stride * count; i++)
            gains[i] = old * gains[i - stride] + fresh * gains[i];
}

#endif
