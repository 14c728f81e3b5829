/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The packet modem as a stream: every mode, any cut, bad samples, clutter and bad arguments. */
#include <complex.h>
#include <float.h>
#include <stdlib.h>

#include "support/link.h"
#include "unit.h"

/* Releases the recording. */
static tally receive(const link_mode* mode, recording r, size_t chunk,
                     stbc_packet_rx_counts* counts)
{
    stbc_packet_rx_config config = stbc_packet_rx_defaults(r.n_streams);
    config.fft_size = mode->fft_size;
    stbc_packet_rx* rx = stbc_packet_rx_create(&config, NULL);
    tally t = {0};
    push_samples(rx, &r, 0, r.n, chunk, &t);
    stbc_packet_rx_flush(rx, tally_reception, &t);
    const stbc_packet_rx_counts c = stbc_packet_rx_get_counts(rx);
    assert_int_equal(c.detections,
                     c.bad_headers + c.unsupported + c.truncated + c.bad_payloads + c.packets);
    assert_int_equal(c.packets, t.intact);
    if (counts)
        *counts = c;
    stbc_packet_rx_destroy(rx);
    recording_release(&r);
    return t;
}

static recording faded_packets(const link_mode* mode, int n_packets, double snr_db)
{
    recording sent = transmit_packets(mode, 0, n_packets);
    const recording faded = pass_channel(&sent, n_packets, mode->n_rx, snr_db, 0, 1, NULL);
    recording_release(&sent);
    return faded;
}

TEST(the_header_tells_every_mode)
{
    static const size_t lengths[] = {1, 2, 57, 1000, 4096};
    for (int m = 0; stbc_code_builtin_name(m / 3); m++) {
        const link_mode mode = {stbc_code_builtin_name(m / 3),
                                4 << 2 * (m % 3),
                                (m + m / 3) % 3,
                                64 << m / 2 % 3,
                                2 + m % 7,
                                lengths[m % 5]};
        const tally t = receive(&mode, faded_packets(&mode, 2, 40), 5000, NULL);
        if (t.intact != 2)
            fail_msg("%s %d-QAM: %d of 2 packets", mode.code, mode.qam, t.intact);
        assert_true(t.last.qam == mode.qam && t.last.fec == mode.fec && t.last.packet.last);
        assert_true(t.last.packet.length == mode.length && t.last.packet.sequence == 1);
    }
}

TEST(ten_thousand_packets_back_to_back_lose_none)
{
    link_mode mode = usual_link("silver", 16);
    mode.length = 20;
    const int n = (int)with_effort(10000);
    assert_int_equal(receive(&mode, transmit_packets(&mode, 0, n), 1021, NULL).intact, n);
}

/* At an SNR where many packets are lost, so that any difference would show. */
TEST(the_cut_makes_no_difference)
{
    link_mode mode = usual_link("silver", 4);
    mode.length = 100;
    stbc_packet_rx_counts whole_counts, counts;
    const tally whole = receive(&mode, faded_packets(&mode, 60, 4), 1 << 30, &whole_counts);
    assert_true(whole.intact > 5 && whole.broken > 5);
    for (size_t chunk = 1; chunk < 20000; chunk = 7 * chunk + 2) {
        const tally t = receive(&mode, faded_packets(&mode, 60, 4), chunk, &counts);
        assert_memory_equal(&counts, &whole_counts, sizeof counts);
        assert_true(t.last.position == whole.last.position && t.last.snr_db == whole.last.snr_db);
    }
}

TEST(every_simd_level_receives_what_the_plain_one_does)
{
    for (int fft_size = 64; fft_size <= 256; fft_size *= 2) {
        const link_mode mode = {"golden", 16, STBC_FEC_3_4, fft_size, 2, 100};
        tally plain = {0};
        for (stbc_simd level = STBC_SIMD_PLAIN; stbc_simd_supported(level); level++) {
            setenv("STBC_SIMD", stbc_simd_name(level), 1);
            const tally t = receive(&mode, faded_packets(&mode, 30, 16), 777, NULL);
            plain = level == STBC_SIMD_PLAIN ? t : plain;
            assert_true(t.intact > 5 && t.intact + t.broken == 30);
            assert_near(t.intact, plain.intact, 1); /* rounding may tip a packet in later passes */
            assert_true(t.last.position == plain.last.position);
            assert_near(t.last.carrier_offset, plain.last.carrier_offset, 1e-4);
        }
        unsetenv("STBC_SIMD");
    }
}

/* Packet 1 of 4 is damaged at every kind of place, and the short ones after it must all come. */
TEST(the_next_whole_packet_survives_a_gap_or_bad_samples)
{
    static const float bad[] = {NAN, INFINITY, -FLT_MAX, 1e14f, 0};
    link_mode mode = usual_link("bhv", 4);
    mode.length = 200;
    for (int round = 0; round < 60; round++) {
        recording r = faded_packets(&mode, 4, 25);
        const size_t size = r.n / 4, at = size + 1 + (size - 60) * round / 60,
                     dropped = (2 * size - at) * (round % 7 + 1) / 7;
        for (int s = 0; s < r.n_streams; s++) {
            if (round % 2)
                memmove(r.x[s] + at, r.x[s] + at + dropped,
                        (r.n - at - dropped) * sizeof(stbc_cf32));
            for (size_t i = 0; round % 2 == 0 && i < 50; i++)
                r.x[s][at + i] = bad[round / 2 % 5];
        }
        r.n -= round % 2 ? dropped : 0;
        const tally t = receive(&mode, r, 333, NULL);
        if (t.intact < 3 || t.last.packet.sequence != 3)
            fail_msg("round %d: %d packets", round, t.intact);
    }
}

TEST(a_flush_finds_packets_behind_one_that_was_cut_short)
{
    link_mode mode = usual_link("alamouti", 4);
    recording r = transmit_packets(&mode, 0, 1);
    mode.length = 10;
    recording later = transmit_packets(&mode, 1, 2);
    for (int s = 0; s < 2; s++)
        memcpy(r.x[s] + 2000, later.x[s], later.n * sizeof(stbc_cf32));
    r.n = 2000 + later.n;
    stbc_packet_rx_counts counts;
    const tally t = receive(&mode, r, 512, &counts);
    assert_true(t.intact == 2 && counts.truncated == 1);
    assert_near((double)t.last.position, 2000 + (double)later.n / 2, 1);
    recording_release(&later);
}

TEST(a_hundred_million_samples_of_clutter_yield_nothing)
{
    const stbc_packet_rx_config config = stbc_packet_rx_defaults(2);
    stbc_packet_rx* rx = stbc_packet_rx_create(&config, NULL);
    tally t = {0};
    for (int draw = 0; draw < N_CLUTTERS * (int)with_effort(16); draw++) {
        recording r = make_clutter(draw % N_CLUTTERS, test_effort() < 1 ? 1 << 17 : 1 << 20, draw);
        push_samples(rx, &r, 0, r.n, 4096, &t);
        recording_release(&r);
    }
    assert_int_equal(t.intact + t.broken, 0);
    const stbc_packet_rx_counts counts = stbc_packet_rx_get_counts(rx);
    print_message("%llu false detections\n", (unsigned long long)counts.detections);
    assert_int_equal(counts.detections, counts.bad_headers);
    stbc_packet_rx_destroy(rx);
}

/* With 1.5 dB more, the receiver must lose fewer packets than the genie, near a loss of 10 %. */
TEST(the_receiver_is_close_to_a_genie)
{
    static const struct {
        const char* code;
        int qam, n_packets;
        double snr_db;
    } points[] = {{"silver", 4, 300, 7.5}, {"silver", 16, 200, 15}, {"bhv", 4, 200, 6.5}};
    for (size_t p = 0; p < sizeof points / sizeof *points; p++) {
        const link_mode mode = usual_link(points[p].code, points[p].qam);
        const int n = (int)with_effort(points[p].n_packets);
        const int genie = count_losses(&mode, points[p].snr_db, n, 1).genie;
        const int receiver = count_losses(&mode, points[p].snr_db + 1.5, n, 1).receiver;
        print_message("%s %d-QAM: genie lost %d, receiver %d\n", mode.code, mode.qam, genie,
                      receiver);
        if (n < points[p].n_packets) { /* too few packets to rank the two */
            assert_true(receiver <= genie + n / 4);
            continue;
        }
        assert_near((double)genie / n, 0.12, 0.08);
        assert_true(receiver < genie);
    }
}

static void check_report(const stbc_reception* reception, void* user)
{
    ++*(int*)user;
    assert_true(reception->intact);
    assert_string_equal(reception->code, "custom");
    assert_near(reception->carrier_offset, 2.5, 0.01);
    assert_int_equal(reception->n_symbols, 50);
    for (size_t i = 0; i < 2 * reception->n_symbols; i++)
        assert_near(fabsf(((const float*)reception->symbols)[i]), M_SQRT1_2, 0.05);
    for (int e = 0; e < 9 * reception->n_tones; e++)
        assert_near(cabsf(reception->channel[e]), e / reception->n_tones % 4 ? 0 : sqrt(3), 0.03);
    assert_near(cabsf(reception->channel[0] - reception->channel[reception->n_tones - 1]), 0, 0.05);
}

/* Three antennas, each wired to one receiver, with a carrier offset beyond what the preamble tells.
 */
TEST(a_users_code_is_received_if_given_and_counted_if_not)
{
    stbc_code* code = random_code(3, 3, 3, 1, 4, 1);
    const stbc_packet_tx_config tx_config = stbc_packet_tx_defaults();
    stbc_packet_tx* tx = stbc_packet_tx_create(code, &tx_config, NULL);
    recording r = recording_create(3, stbc_packet_tx_n_samples(tx, 30));
    assert_int_equal(stbc_packet_tx_write(
                         tx, &(stbc_packet){.payload = (uint8_t[30]){0}, .length = 30}, r.x, NULL),
                     STBC_OK);
    for (size_t i = 0; i < 3 * r.n; i++)
        r.x[i / r.n][i % r.n] *= (stbc_cf32)cexp(2 * M_PI * I * 2.5 / 64 * (double)(i % r.n));

    for (int given = 0; given < 2; given++) {
        stbc_packet_rx_config config = stbc_packet_rx_defaults(3);
        config.custom_code = given ? code : NULL;
        config.max_symbols = 50;
        stbc_packet_rx* rx = stbc_packet_rx_create(&config, NULL);
        int n_reports = 0;
        stbc_packet_rx_push(rx, (const stbc_cf32* const*)r.x, r.n, check_report, &n_reports);
        assert_int_equal(n_reports, given);
        assert_int_equal(stbc_packet_rx_get_counts(rx).unsupported, !given);
        stbc_packet_rx_destroy(rx);
    }
    recording_release(&r);
    stbc_packet_tx_destroy(tx);
    stbc_code_destroy(code);
}

TEST(the_reported_snr_is_that_of_the_used_subcarriers)
{
    const link_mode mode = usual_link("silver", 4);
    for (int snr_db = 6; snr_db <= 30; snr_db += 12) {
        recording r = transmit_packets(&mode, 0, 1);
        uint64_t seed = snr_db;
        for (size_t i = 0; i < 2 * r.n; i++) {
            stbc_cf64 noise;
            random_gaussians(&seed, &noise, 1);
            r.x[i % 2][i / 2] += (stbc_cf32)(noise * sqrt(0.5 * 16 / 13 * pow(10, -snr_db / 10.0)));
        }
        assert_near(receive(&mode, r, 4096, NULL).last.snr_db, snr_db, 0.6);
    }
}

TEST(peaks_stay_in_range_and_the_power_is_as_asked)
{
    stbc_code* code = stbc_code_create("alamouti", 64, NULL);
    stbc_packet_tx_config config = stbc_packet_tx_defaults();
    config.amplitude = 0.5f;
    config.n_streams = 3;
    stbc_packet_tx* tx = stbc_packet_tx_create(code, &config, NULL);
    static uint8_t zeros[4096];
    recording r = recording_create(3, stbc_packet_tx_n_samples(tx, 4096));
    for (uint32_t p = 0; p < 60; p++) {
        fill_payload(p, p ? 4096 : 0, zeros);
        r.x[2][r.n - 1] = 1;
        stbc_packet_tx_write(tx, &(stbc_packet){zeros, 4096, p, false}, r.x, NULL);
        double energy = 0;
        for (size_t i = 0; i < 3 * r.n; i++) {
            const stbc_cf32 x = r.x[i % 3][i / 3];
            assert_true(fmaxf(fabsf(crealf(x)), fabsf(cimagf(x))) <= (i % 3 < 2 ? 1 : 0));
            energy += crealf(x * conjf(x));
        }
        assert_near(energy / (double)r.n, 0.25, 0.01);
    }
    recording_release(&r);
    stbc_packet_tx_destroy(tx);
    stbc_code_destroy(code);
}

TEST(bad_arguments_are_refused_with_the_cause)
{
    stbc_error error = {0};
    stbc_code *silver = stbc_code_create("silver", 4, NULL),
              *bhv = stbc_code_create("bhv", 4, NULL);
    stbc_code* wide = random_code(2, 5, 1, 1, 4, 1);
    stbc_packet_tx_config config = stbc_packet_tx_defaults();
    assert_null(stbc_packet_tx_create(wide, &config, &error));
    assert_error_says(error, "up to 4 antennas");
    stbc_packet_tx* tx = stbc_packet_tx_create(silver, &config, NULL);
    assert_int_not_equal(stbc_packet_tx_set_mode(tx, bhv, STBC_FEC_1_2, &error), STBC_OK);
    assert_error_says(error, "bhv needs 4 antennas");
    assert_int_not_equal(stbc_packet_tx_write(tx, &(stbc_packet){.length = 4097}, NULL, &error),
                         STBC_OK);
    assert_error_says(error, "from 1 to 4096");
    config.fft_size = 100;
    assert_null(stbc_packet_tx_create(silver, &config, &error));
    assert_error_says(error, "64, 128, 256");

    const stbc_packet_rx_config rx_config = stbc_packet_rx_defaults(9);
    assert_null(stbc_packet_rx_create(&rx_config, &error));
    assert_error_says(error, "n_rx must be from 1 to 8");
    stbc_packet_tx_destroy(tx);
    stbc_code_destroy(silver);
    stbc_code_destroy(bhv);
    stbc_code_destroy(wide);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_header_tells_every_mode),
        cmocka_unit_test(ten_thousand_packets_back_to_back_lose_none),
        cmocka_unit_test(the_cut_makes_no_difference),
        cmocka_unit_test(every_simd_level_receives_what_the_plain_one_does),
        cmocka_unit_test(the_next_whole_packet_survives_a_gap_or_bad_samples),
        cmocka_unit_test(a_flush_finds_packets_behind_one_that_was_cut_short),
        cmocka_unit_test(a_hundred_million_samples_of_clutter_yield_nothing),
        cmocka_unit_test(the_receiver_is_close_to_a_genie),
        cmocka_unit_test(a_users_code_is_received_if_given_and_counted_if_not),
        cmocka_unit_test(the_reported_snr_is_that_of_the_used_subcarriers),
        cmocka_unit_test(peaks_stay_in_range_and_the_power_is_as_asked),
        cmocka_unit_test(bad_arguments_are_refused_with_the_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
