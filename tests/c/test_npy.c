/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The .npy reader on damaged input. tests/python/test_replay.py gives it NumPy's own files. */
#include "unit.h"

#include <complex.h>
#include <stdlib.h>

#include "channel/random.h"
#include "core/memory.h"
#include "core/npy.h"

#define GOOD "{'descr': '>f4', 'fortran_order': True, 'shape': (2, 3), }  \n"
#define WITH_SHAPE(shape) "{'descr': '<f4', 'fortran_order': False, 'shape': " shape "}"

typedef struct {
    uint8_t bytes[256];
    size_t size;
} file;

/* The values are 2, 8, 32, ..., if read as big-endian. */
static file make(const char* header, size_t n_values)
{
    const size_t length = strlen(header);
    file f = {{0x93, 'N', 'U', 'M', 'P', 'Y', 1, 0, (uint8_t)length}, 10};
    for (size_t i = 0; i < length; i++)
        f.bytes[f.size++] = (uint8_t)header[i];
    for (size_t i = 0; i < n_values; i++, f.size += 4)
        f.bytes[f.size] = (uint8_t)(0x40 + i);
    return f;
}

/* From a copy of just that size, so that a sanitiser sees any read past it. */
static stbc_status parse(const file* f, stbc_npy* array, stbc_error* error)
{
    void* copy = malloc(STBC_MAX(f->size, 1));
    memcpy(copy, f->bytes, f->size);
    const stbc_status status = stbc_npy_parse(copy, f->size, 100, array, error);
    free(copy);
    return status;
}

TEST(values_come_in_c_order)
{
    const file f = make(GOOD, 6);
    const double expected[] = {2, 32, 512, 8, 128, 2048};
    stbc_npy array;
    assert_int_equal(parse(&f, &array, NULL), STBC_OK);
    assert_string_equal(stbc_npy_shape(&array).text, "(2, 3)");
    for (int i = 0; i < 6; i++)
        assert_near(cabs(array.values[i] - expected[i]), 0, 0);
    stbc_free(array.values);
}

TEST(errors_name_the_cause)
{
    static const char* const cases[][2] = {
        {WITH_SHAPE("(7,)"), "truncated: the shape (7) takes 28 bytes, and there are 24"},
        {WITH_SHAPE("()"), "too long"},
        {WITH_SHAPE("(101,)"), "exceeds the limit of 100"},
        {WITH_SHAPE("(65536, 65536, 65536, 65536)"), "exceeds the limit"},
        {WITH_SHAPE("(99999999999999999999999,)"), "not a tuple of sizes"},
        {WITH_SHAPE("(-6,)"), "not a tuple of sizes"},
        {WITH_SHAPE("(2 3)"), "not a tuple of sizes"},
        {WITH_SHAPE("(1,1,1,1,1,1,1,1,6)"), "more than 8 axes"},
        {WITH_SHAPE("(6,), 'shape': (6,)"), "'shape' twice"},
        {WITH_SHAPE("(6,), 'unit': 1"), "unknown header key 'unit'"},
        {WITH_SHAPE("(6,)") "x", "goes on after"},
        {"{'descr': '<f4', 'shape': (6,)}", "lacks 'fortran_order'"},
        {"{'descr': '|O'}", "'|O' is not supported"},
        {"{'fortran_order': 1}", "True or False"},
        {"{'descr", "malformed"},
        {"[]", "not a dictionary"},
    };
    stbc_npy array;
    stbc_error error = {0};
    for (int i = 0; i < STBC_COUNT(cases); i++) {
        const file f = make(cases[i][0], 6);
        assert_int_equal(parse(&f, &array, &error), STBC_ERROR_FORMAT);
        assert_error_says(error, cases[i][1]);
    }
    file f = make(GOOD, 6);
    f.bytes[6] = 4;
    parse(&f, &array, &error);
    assert_error_says(error, "version 4.0");
}

TEST(every_truncation_is_refused)
{
    stbc_npy array;
    for (file f = make(GOOD, 6); f.size-- > 0;)
        assert_int_equal(parse(&f, &array, NULL), STBC_ERROR_FORMAT);
}

TEST(random_damage_gives_an_error_or_an_array_that_the_file_holds)
{
    stbc_random source;
    stbc_random_init(&source, 1, STBC_SIMD_AUTO, NULL);
    for (uint64_t trial = 0; trial < 100000; trial++) {
        file f = make(GOOD, 6);
        uint32_t dice[3];
        stbc_random_words(&source, 3 * trial, 3, dice);
        for (uint64_t i = 0; i <= trial % 3; i++)
            f.bytes[(dice[i] >> 16) % f.size] = trial % 2 ? dice[i] : f.bytes[dice[i] % f.size];
        stbc_npy array;
        stbc_error error = {0};
        if (parse(&f, &array, &error) == STBC_OK)
            assert_true(array.count * 4 < f.size);
        else
            assert_true(!array.values && error.message[0]);
        stbc_free(array.values);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_come_in_c_order),
        cmocka_unit_test(errors_name_the_cause),
        cmocka_unit_test(every_truncation_is_refused),
        cmocka_unit_test(random_damage_gives_an_error_or_an_array_that_the_file_holds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
