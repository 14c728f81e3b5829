# SPDX-License-Identifier: GPL-3.0-or-later
# Instrumented builds, for ./run sanitize and ./run fuzz. They need Clang.
set(STBC_SANITIZE "" CACHE STRING "Instrument the C code: address, thread or fuzz")
mark_as_advanced(STBC_SANITIZE)
if(NOT STBC_SANITIZE)
    return()
elseif(STBC_SANITIZE MATCHES "^(address|fuzz)$")
    set(sanitizers address,undefined)
elseif(STBC_SANITIZE STREQUAL "thread")
    set(sanitizers thread)
    set(STBC_PORTABLE_ONLY ON) # every level shares its data between threads in the same way
    add_compile_definitions(STBC_PORTABLE_ONLY)
else()
    message(FATAL_ERROR "STBC_SANITIZE is '${STBC_SANITIZE}'; the choices are address, thread, fuzz")
endif()
add_compile_options(-O1 -gline-tables-only -fno-omit-frame-pointer
    -fsanitize=${sanitizers} -fno-sanitize-recover=all
    -Wno-pass-failed) # checks keep `omp simd` loops from being vectorised
add_link_options(-fsanitize=${sanitizers})
add_compile_definitions(STBC_NO_UNROLL) # unrolled checks take minutes to compile

# Kernels give the fuzzer no coverage: they hardly branch, and counting would slow them.
if(STBC_SANITIZE STREQUAL "fuzz")
    set(STBC_COVERAGE_FLAGS -fsanitize=fuzzer-no-link)
endif()
