# SPDX-License-Identifier: GPL-3.0-or-later
# Language levels and warnings for every target.
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_options(-Wall -Wextra "$<$<COMPILE_LANGUAGE:C>:-Wshadow;-Wstrict-prototypes;-Wvla>")
add_compile_definitions($<$<COMPILE_LANGUAGE:C>:_XOPEN_SOURCE=700>)
if(ENABLE_WERROR)
    add_compile_options(-Werror)
endif()

# Never -ffast-math: the library tests for NaN and infinity.
add_compile_options($<$<COMPILE_LANGUAGE:C>:-fno-math-errno>)

# For `omp simd` loops. It brings in no runtime library.
add_compile_options($<$<COMPILE_LANGUAGE:C>:-fopenmp-simd>)
if(CMAKE_C_COMPILER_ID STREQUAL "GNU")
    # Without this, every complex product is a call to __mulsc3.
    add_compile_options($<$<COMPILE_LANGUAGE:C>:-fcx-limited-range>)
endif()
