# SPDX-License-Identifier: GPL-3.0-or-later
# Instrumented builds, for ./run sanitize and ./run fuzz. They need Clang.
set(STBC_SANITIZE "" CACHE STRING "Instrument the code: address, thread or fuzz")
mark_as_advanced(STBC_SANITIZE)

# Most of the time that C++ takes at -O0 goes into reading the same few headers.
function(stbc_precompile_if_instrumented target)
    if(STBC_SANITIZE)
        target_precompile_headers(${target} PRIVATE ${ARGN})
    endif()
endfunction()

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
# C++ is only the shell around the signal processing, and optimising it takes longer than it saves.
add_compile_options($<IF:$<COMPILE_LANGUAGE:C>,-O1,-O0> -gline-tables-only -fno-omit-frame-pointer
    -fsanitize=${sanitizers} -fno-sanitize-recover=all
    -Wno-pass-failed) # checks keep `omp simd` loops from being vectorised
add_link_options(-fsanitize=${sanitizers})
add_compile_definitions(STBC_NO_UNROLL) # unrolled checks take minutes to compile

# Python is not instrumented, so ASan's runtime must be a shared library that is loaded before it.
# Python frees little at exit, which rules out the leak check, and pytest must let reports through.
if(STBC_SANITIZE STREQUAL "address")
    execute_process(
        COMMAND ${CMAKE_C_COMPILER} -print-file-name=libclang_rt.asan-${CMAKE_SYSTEM_PROCESSOR}.so
        OUTPUT_VARIABLE runtime OUTPUT_STRIP_TRAILING_WHITESPACE)
    if(NOT IS_ABSOLUTE "${runtime}")
        message(FATAL_ERROR "Clang's ${runtime} was not found. On Debian: apt install libclang-rt-dev")
    endif()
    get_filename_component(runtime_dir ${runtime} DIRECTORY)
    add_link_options(-shared-libasan LINKER:-rpath,${runtime_dir})
    set(STBC_PYTHON_TEST_ENVIRONMENT LD_PRELOAD=${runtime} ASAN_OPTIONS=detect_leaks=0
        PYTHONMALLOC=malloc PYTEST_ADDOPTS=--capture=sys)
endif()

# Kernels give the fuzzer no coverage: they hardly branch, and counting would slow them.
if(STBC_SANITIZE STREQUAL "fuzz")
    set(STBC_COVERAGE_FLAGS -fsanitize=fuzzer-no-link)
endif()
