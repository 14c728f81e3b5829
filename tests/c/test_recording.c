/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Output files, recordings, and files as packets, through the public API. Each test runs in an
 * empty folder. */
#include <complex.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "unit.h"

#define N 5001 /* more than is converted at a time */
#define assert_ok(status) assert_int_equal(status, STBC_OK)

static int enter_folder(void** state)
{
    *state = strdup("recording-XXXXXX");
    return *state && mkdtemp(*state) ? chdir(*state) : -1;
}

/* Fails if a temporary file was left: those start with a dot. */
static int leave_folder(void** state)
{
    DIR* folder = opendir(".");
    if (!folder)
        return -1;
    for (const struct dirent* entry; (entry = readdir(folder));)
        if (entry->d_name[0] != '.')
            unlink(entry->d_name);
    closedir(folder);
    const int result = chdir("..") == 0 ? rmdir(*state) : -1;
    free(*state);
    return result;
}

static void put(const char* path, const void* data, size_t size)
{
    stbc_output_file* file = stbc_output_file_create(path, NULL);
    assert_non_null(file);
    assert_ok(stbc_output_file_write(file, data, size, NULL));
    assert_ok(stbc_output_file_commit(file, NULL));
    stbc_output_file_destroy(file);
}

static void assert_holds(const char* path, const void* data, size_t size)
{
    char found[64];
    FILE* file = fopen(path, "rb");
    const size_t n = file ? fread(found, 1, sizeof found, file) : SIZE_MAX;
    if (file)
        fclose(file);
    assert_int_equal(n, size);
    assert_memory_equal(found, data, size);
}

static void keep_last_flaw(const char* message, bool is_warning, void* user)
{
    snprintf(user, 200, "%s%s", is_warning ? "warning: " : "", message);
}

TEST(a_file_is_replaced_whole_through_its_link_with_its_permissions)
{
    struct stat about;
    const mode_t mask = umask(027);
    put("file", "old", 3);
    umask(mask);
    assert_true(stat("file", &about) == 0 && (about.st_mode & 0777) == 0640);
    assert_true(symlink("file", "link") == 0);

    stbc_output_file* file = stbc_output_file_create("link", NULL);
    assert_ok(stbc_output_file_write(file, "lost", 4, NULL));
    stbc_output_file_destroy(file);
    assert_holds("file", "old", 3);
    put("link", "newer", 5);
    assert_holds("file", "newer", 5);
    assert_true(stat("file", &about) == 0 && (about.st_mode & 0777) == 0640);
}

TEST(a_long_path_leaves_room_for_the_cause)
{
    char path[1001] = "";
    for (int i = 0; i < 1000; i++)
        path[i] = i % 2 ? '/' : 'a';
    stbc_error error = {0};
    assert_null(stbc_output_file_create(path, &error));
    assert_int_equal(errno, ENOENT);
    assert_error_says(error, "a/a/: No such file");
}

static void write_recording(const char* base, const char* type, const stbc_cf32* samples, size_t n,
                            double sample_rate, uint64_t n_clipped)
{
    stbc_recording_writer* writer = stbc_recording_writer_create(base, type, 1, NULL);
    assert_int_equal(stbc_recording_writer_write(writer, &samples, n, NULL), STBC_ERROR_ARGUMENT);
    assert_ok(stbc_recording_writer_set_sample_rate(writer, sample_rate, NULL));
    assert_ok(stbc_recording_writer_open(writer, NULL));
    assert_ok(stbc_recording_writer_write(writer, &samples, n, NULL));
    assert_ok(stbc_recording_writer_commit(writer, NULL));
    assert_int_equal(stbc_recording_writer_n_clipped(writer), n_clipped);
    stbc_recording_writer_destroy(writer);
}

TEST(integers_have_their_byte_order_and_clip)
{
    const float values[] = {0.25f, -1, 7, NAN};
    stbc_cf32 samples[2];
    memcpy(samples, values, sizeof samples);
    write_recording("a", "ci16_be", samples, 2, 0, 2);
    assert_holds("a.sigmf-data", "\x20\x00\x80\x01\x7f\xff\x00\x00", 8);
}

TEST(sources_are_read_side_by_side)
{
    static stbc_cf32 sent[N], got[2][N + 1];
    for (int i = 0; i < N; i++)
        sent[i] = cexpf(I * (float)i) / 2;
    write_recording("long", "cf32", sent, N, 1e6, 0);
    write_recording("short", "ci16", sent, 10, 0, 0);
    write_recording("fast", "cf32", sent, 10, 2e6, 0);

    stbc_error error = {0};
    stbc_recording_reader* reader = stbc_recording_reader_create(NULL);
    assert_ok(stbc_recording_reader_add(reader, "long.sigmf-meta", NULL));
    stbc_recording_reader_add(reader, "fast", &error);
    assert_error_says(error, "core:sample_rate");
    stbc_recording_reader_add_raw(reader, "long.sigmf-data", "cf32", 1, &error);
    assert_error_says(error, "twice");
    stbc_recording_reader_add_raw(reader, "short.sigmf-data", "ci16", STBC_MAX_RX, &error);
    assert_error_says(error, "at most 8 antennas");
    stbc_recording_reader_add_raw(reader, "short.sigmf-data", "int", 1, &error);
    assert_error_says(error, "ci16_le");
    assert_ok(stbc_recording_reader_add_raw(reader, "short.sigmf-data", "ci16", 1, NULL));
    stbc_recording_reader_check_output(reader, "./long.sigmf-meta", &error);
    assert_error_says(error, "would overwrite");
    assert_int_equal(stbc_recording_reader_n_streams(reader), 2);
    assert_string_equal(stbc_recording_reader_sample_type(reader, 1), "ci16_le");
    assert_near(stbc_recording_reader_sample_rate(reader), 1e6, 0);
    assert_int_equal(stbc_recording_reader_fft_size(reader), 0);

    size_t n = 0;
    memset(got, 0x40, sizeof got);
    assert_ok(stbc_recording_reader_read(reader, (stbc_cf32*[]){got[0], got[1]}, N + 1, &n, NULL));
    assert_int_equal(n, N);
    assert_memory_equal(got[0], sent, sizeof sent);
    for (int i = 0; i < N; i++)
        assert_near(cabsf(got[1][i] - (i < 10 ? sent[i] : 0)), 0, 1e-4);
    char flaw[200] = "";
    stbc_recording_reader_report_flaws(reader, keep_last_flaw, flaw);
    assert_non_null(strstr(flaw, "warning: short.sigmf-data is truncated: it has 10 of 5001"));
    stbc_recording_reader_destroy(reader);
}

TEST(a_file_of_any_length_is_cut_and_put_together)
{
    const char text[] = "0123456789";
    for (size_t size = 0; size <= 10; size++) {
        put("in", text, size);
        stbc_file_cutter* cutter = stbc_file_cutter_create("in", 3, NULL);
        stbc_file_assembler* assembler = stbc_file_assembler_create("out", NULL);
        stbc_packet packet = {0};
        while (!packet.last) {
            assert_false(stbc_file_assembler_is_complete(assembler));
            assert_ok(stbc_file_cutter_next(cutter, &packet, NULL));
            assert_ok(stbc_file_assembler_add(assembler, &packet, NULL));
        }
        assert_int_equal(stbc_file_cutter_next(cutter, &packet, NULL), STBC_ERROR_ARGUMENT);
        assert_int_equal(stbc_file_cutter_n_packets(cutter), (size + 2) / 3);
        assert_true(stbc_file_assembler_is_complete(assembler));
        assert_ok(stbc_file_assembler_commit(assembler, NULL));
        assert_int_equal(stbc_file_assembler_add(assembler, &packet, NULL), STBC_ERROR_ARGUMENT);
        assert_holds("out", text, size);
        stbc_file_assembler_destroy(assembler);
        stbc_file_cutter_destroy(cutter);
    }
}

TEST(an_incomplete_file_lists_its_gaps_and_steps_aside)
{
    put("out", "old", 3);
    stbc_file_assembler* assembler = stbc_file_assembler_create("out", NULL);
    const stbc_packet packets[] = {{(const uint8_t*)"z", 1, 4, true},
                                   {(const uint8_t*)"ab", 2, 1, false},
                                   {(const uint8_t*)"ab", 2, 1, false},
                                   {(const uint8_t*)"xy", 2, 1, false}};
    for (int i = 0; i < 4; i++)
        assert_ok(stbc_file_assembler_add(assembler, &packets[i], NULL));
    const stbc_file_counts* counts = stbc_file_assembler_counts(assembler);
    assert_true(counts->received == 2 && counts->expected == 5);
    assert_true(counts->repeats == 1 && counts->strays == 1);
    uint64_t first = 0, last = 0;
    assert_true(stbc_file_assembler_gap(assembler, 1, &first, &last) && first == 2 && last == 3);
    assert_false(stbc_file_assembler_gap(assembler, 2, &first, &last));
    char flaw[200] = "";
    stbc_file_assembler_report_flaws(assembler, keep_last_flaw, flaw);
    assert_string_equal(flaw, "missing packets (3 of 5): 0, 2-3");

    assert_ok(stbc_file_assembler_commit(assembler, NULL));
    assert_non_null(strstr(stbc_file_assembler_path(assembler), "out.partial"));
    assert_holds("out", "old", 3);
    assert_holds("out.partial", "\0\0ab\0\0\0\0z", 9);
    stbc_file_assembler_destroy(assembler);
}

#define IN_FOLDER(test) cmocka_unit_test_setup_teardown(test, enter_folder, leave_folder)

static void end_pause(void* user)
{
    int* writer = user;
    const stbc_cf32 second = 2;
    assert_int_equal(write(*writer, &second, sizeof second), sizeof second);
    close(*writer);
    *writer = -1;
}

/* The read would hang if the handler were not called. */
TEST(a_pause_in_a_pipe_is_told_and_loses_nothing)
{
    assert_int_equal(mkfifo("pipe", 0600), 0);
    int writer = open("pipe", O_RDWR);
    stbc_cf32 samples[3] = {1}, *streams[] = {samples};
    assert_int_equal(write(writer, samples, sizeof *samples), sizeof *samples);
    stbc_recording_reader* reader = stbc_recording_reader_create(NULL);
    assert_ok(stbc_recording_reader_add_raw(reader, "pipe", "cf32_le", 1, NULL));
    assert_ok(stbc_recording_reader_set_pause_handler(reader, end_pause, &writer, NULL));
    size_t n = 0;
    samples[0] = 0;
    assert_ok(stbc_recording_reader_read(reader, streams, 3, &n, NULL));
    assert_true(n == 2 && samples[0] == 1 && samples[1] == 2);
    stbc_recording_reader_destroy(reader);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_FOLDER(a_file_is_replaced_whole_through_its_link_with_its_permissions),
        IN_FOLDER(a_long_path_leaves_room_for_the_cause),
        IN_FOLDER(integers_have_their_byte_order_and_clip),
        IN_FOLDER(a_pause_in_a_pipe_is_told_and_loses_nothing),
        IN_FOLDER(sources_are_read_side_by_side),
        IN_FOLDER(a_file_of_any_length_is_cut_and_put_together),
        IN_FOLDER(an_incomplete_file_lists_its_gaps_and_steps_aside),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
