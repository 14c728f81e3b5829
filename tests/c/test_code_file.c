/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Damaged code files in memory. tests/python/test_code_file.py has the forms and the messages. */
#include <complex.h>
#include <stdlib.h>

#include "unit.h"

static char* written(const stbc_code* code, bool as_npy, size_t* size)
{
    char* bytes = NULL;
    FILE* stream = open_memstream(&bytes, size);
    assert_int_equal(stbc_code_write(code, as_npy, "two\nlines", stream, NULL), STBC_OK);
    fclose(stream);
    return bytes;
}

TEST(a_truncated_file_is_never_a_code)
{
    stbc_code* code = stbc_code_create("golden", 4, NULL);
    for (int as_npy = 0; as_npy < 2; as_npy++) {
        size_t size = 0;
        char* bytes = written(code, as_npy, &size);
        const size_t needed = as_npy ? size : size - 1; /* all but the last newline */
        for (size_t cut = 0; cut < needed; cut++)
            assert_null(stbc_code_parse(bytes, cut, 4, NULL));
        stbc_code* whole = stbc_code_parse(bytes, needed, 4, NULL);
        assert_non_null(whole);
        for (int e = 0; e < 8 * 2 * 2; e++)
            assert_near(cabs(stbc_code_matrices(whole)[e] - stbc_code_matrices(code)[e]), 0, 1e-15);
        stbc_code_destroy(whole);
        free(bytes);
    }
    stbc_code_destroy(code);
}

TEST(damage_gives_a_code_or_a_message)
{
    static const char alphabet[] = "0189+-.eij*,; \t\r\n[](){}:=#\"n\xe2\xfe\xff";
    stbc_code* code = stbc_code_create("alamouti", 4, NULL);
    unsigned seed = 1;
    int accepted = 0;
    for (int trial = 0; trial < 20000; trial++) {
        size_t size = 0;
        char* bytes = written(code, trial % 8 == 0, &size);
        for (int n = 1 + trial % 3; n > 0; n--) {
            const size_t place = rand_r(&seed) % size;
            bytes[place] = alphabet[rand_r(&seed) % sizeof alphabet];
        }
        stbc_error error = {0};
        stbc_code* read = stbc_code_parse(bytes, size, 4, &error);
        assert_true(read || (error.status != STBC_OK && error.message[0]));
        accepted += read != NULL;
        stbc_code_destroy(read);
        free(bytes);
    }
    assert_in_range(accepted, 100, 19900);
    stbc_code_destroy(code);
}

TEST(a_failed_write_is_reported)
{
    stbc_code* code = stbc_code_create("silver", 4, NULL);
    char small[16];
    FILE* stream = fmemopen(small, sizeof small, "w");
    assert_int_equal(stbc_code_write(code, false, NULL, stream, NULL), STBC_ERROR_IO);
    fclose(stream);
    stbc_code_destroy(code);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_truncated_file_is_never_a_code),
        cmocka_unit_test(damage_gives_a_code_or_a_message),
        cmocka_unit_test(a_failed_write_is_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
