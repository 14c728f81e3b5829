/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Kernel tables. A kernel source defines `const my_kernels STBC_KERNEL(stbc_my_kernels) = {...}`
 * and is compiled once per level; portable code declares the copies and picks one. */
#ifndef STBC_CORE_DISPATCH_H
#define STBC_CORE_DISPATCH_H

#include <stbc/simd.h>

#if defined(__x86_64__) && !defined(STBC_PORTABLE_ONLY)
#define STBC_HAS_AVX_KERNELS
#endif

#define STBC_JOIN_(a, b) a##_##b
#define STBC_JOIN(a, b) STBC_JOIN_(a, b)
#define STBC_KERNEL(name) STBC_JOIN(name, STBC_LEVEL)

#define STBC_DECLARE_KERNELS(type, name)                                                           \
    extern const type name##_plain, name##_baseline, name##_avx2, name##_avx512

/* The table for a level that stbc_simd_resolve() has accepted. */
#define STBC_PICK_PORTABLE(name, level)                                                            \
    ((level) == STBC_SIMD_PLAIN ? &name##_plain : &name##_baseline)
#ifdef STBC_HAS_AVX_KERNELS
#define STBC_PICK_KERNELS(name, level)                                                             \
    ((level) == STBC_SIMD_AVX512 ? &name##_avx512                                                  \
     : (level) == STBC_SIMD_AVX2 ? &name##_avx2                                                    \
                                 : STBC_PICK_PORTABLE(name, level))
#else
#define STBC_PICK_KERNELS(name, level) STBC_PICK_PORTABLE(name, level)
#endif

#endif
