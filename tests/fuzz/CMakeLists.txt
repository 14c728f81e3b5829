# SPDX-License-Identifier: GPL-3.0-or-later
# With STBC_SANITIZE=fuzz, fuzz_NAME is a libFuzzer program. In any build, ctest runs it on the
# files of corpus/NAME as fuzz.NAME.
add_custom_target(fuzzers)

foreach(name code_file container metadata receiver saved_sim)
    add_executable(fuzz_${name} fuzz_${name}.c)
    target_link_libraries(fuzz_${name} PRIVATE test_support)
    if(STBC_SANITIZE STREQUAL "fuzz")
        target_compile_options(fuzz_${name} PRIVATE ${STBC_COVERAGE_FLAGS})
        target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    else()
        target_sources(fuzz_${name} PRIVATE replay.c)
    endif()
    file(GLOB inputs CONFIGURE_DEPENDS corpus/${name}/*)
    add_test(NAME fuzz.${name} COMMAND fuzz_${name} ${inputs})
    add_dependencies(fuzzers fuzz_${name})
endforeach()

# Operands of comparisons guide a fuzzer through a parser, but only slow down loops over samples.
if(STBC_SANITIZE STREQUAL "fuzz")
    foreach(target stbc_modem fuzz_receiver)
        target_compile_options(${target} PRIVATE -fno-sanitize-coverage=trace-cmp)
    endforeach()
endif()
