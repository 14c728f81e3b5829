/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <stbc/simd.h>

#include <stdlib.h>

#include "core/dispatch.h"
#include "core/error.h"
#include "core/memory.h"

static const char* const names[] = {"auto", "plain", "baseline", "avx2", "avx512"};

const char* stbc_simd_name(stbc_simd level)
{
    return (unsigned)level < (unsigned)STBC_COUNT(names) ? names[level] : "unknown";
}

static stbc_status choose(const char* what, const char* name, stbc_simd* level, stbc_error* error)
{
    const int index = stbc_choose(what, name, names, STBC_COUNT(names), error);
    if (index < 0)
        return STBC_ERROR_ARGUMENT;
    *level = (stbc_simd)index;
    return STBC_OK;
}

stbc_status stbc_simd_from_name(const char* name, stbc_simd* level, stbc_error* error)
{
    return choose("SIMD level", name, level, error);
}

bool stbc_simd_supported(stbc_simd level)
{
#ifdef STBC_HAS_AVX_KERNELS
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (level == STBC_SIMD_AVX2)
        return avx2;
    if (level == STBC_SIMD_AVX512)
        return avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
               __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
#endif
    return (unsigned)level <= STBC_SIMD_BASELINE;
}

stbc_status stbc_simd_resolve(stbc_simd* level, stbc_error* error)
{
    stbc_simd best = STBC_SIMD_AVX512;
    while (!stbc_simd_supported(best))
        best--;

    const char* forced = getenv("STBC_SIMD");
    if (*level == STBC_SIMD_AUTO && forced && *forced &&
        choose("STBC_SIMD level", forced, level, error) != STBC_OK)
        return STBC_ERROR_ARGUMENT;
    if (*level == STBC_SIMD_AUTO)
        *level = getenv("VOLK_GENERIC") ? STBC_SIMD_PLAIN : best;
    if (!stbc_simd_supported(*level))
        return stbc_fail(error, STBC_ERROR_ARGUMENT,
                         "this CPU cannot run SIMD level '%s'; the choices are plain up to %s",
                         stbc_simd_name(*level), names[best]);
    return STBC_OK;
}
