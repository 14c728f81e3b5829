/* SPDX-License-Identifier: GPL-3.0-or-later */
/* This program has the readers as they are compiled when their libraries are absent. */
#include <stdlib.h>
#include <unistd.h>

#include "unit.h"

TEST(a_code_file_names_the_library)
{
    static const char npz[26] = "PK\3\4PK\5\6", mat[] = "MATLAB 5.0 MAT-file";
    stbc_error error = {0};
    assert_null(stbc_code_parse(npz, sizeof npz, 4, &error));
    assert_error_says(error, "built without libarchive");
    assert_null(stbc_code_parse(mat, sizeof mat, 4, &error));
    assert_error_says(error, "built without matio");
}

static stbc_error refusal_of(const char start[12])
{
    char path[] = "recording-XXXXXX";
    const int file = mkstemp(path);
    assert_int_equal(write(file, start, 12), 12);
    close(file);
    stbc_error error = {0};
    stbc_recording_reader* reader = stbc_recording_reader_create(NULL);
    stbc_recording_reader_add_raw(reader, path, NULL, 0, &error);
    stbc_recording_reader_destroy(reader);
    unlink(path);
    return error;
}

TEST(a_recording_names_the_library)
{
    const stbc_error wav = refusal_of("RIFF....WAVE"), archive = refusal_of("PK\3\4........");
    assert_error_says(wav, "built without libsndfile");
    assert_error_says(archive, "built without libarchive");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_code_file_names_the_library),
        cmocka_unit_test(a_recording_names_the_library),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
