/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver behind the emulator's radios, at 10 MS/s. docs/modem.md quotes these limits. */
#include "support/link.h"
#include "unit.h"

#define N_PACKETS 20
#define SAMPLE_RATE 10e6

typedef void impairment(stbc_mimo_channel_config* config);

/* Back to back through one static multipath channel at 25 dB. */
static tally cross(link_mode mode, impairment* impair, uint64_t seed)
{
    recording sent = transmit_packets(&mode, 0, N_PACKETS);
    stbc_mimo_channel_config config = stbc_mimo_channel_defaults(sent.n_streams, mode.n_rx);
    config.sample_rate = SAMPLE_RATE;
    config.seed = seed;
    config.snr_db = 25;
    assert_int_equal(stbc_mimo_channel_profile(&config, "exponential5", NULL), STBC_OK);
    impair(&config);
    stbc_mimo_channel* channel = stbc_mimo_channel_create(&config, NULL);
    assert_non_null(channel);
    recording out = recording_create(mode.n_rx, sent.n + 1000);
    out.n =
        stbc_mimo_channel_run(channel, (const stbc_cf32* const*)sent.x, sent.n, out.x, out.n, NULL)
            .n_out;

    stbc_packet_rx_config rx_config = stbc_packet_rx_defaults(mode.n_rx);
    rx_config.fft_size = mode.fft_size;
    stbc_packet_rx* rx = stbc_packet_rx_create(&rx_config, NULL);
    tally t = {0};
    push_samples(rx, &out, 0, out.n, 4096, &t);
    stbc_packet_rx_flush(rx, tally_reception, &t);
    stbc_packet_rx_destroy(rx);
    stbc_mimo_channel_destroy(channel);
    recording_release(&sent);
    recording_release(&out);
    return t;
}

static void assert_main_modes_cross(impairment* impair)
{
    int lost = 0;
    for (int m = 0; m < 4; m++) {
        const link_mode mode = usual_link(m / 2 ? "bhv" : "silver", m % 2 ? 16 : 4);
        const int intact = cross(mode, impair, m + 1).intact;
        if (intact < N_PACKETS)
            print_message("%s %d-QAM: %d of %d packets\n", mode.code, mode.qam, intact, N_PACKETS);
        lost += N_PACKETS - intact;
    }
    assert_int_equal(lost, 0);
}

static void everything(stbc_mimo_channel_config* config)
{
    const double sign = config->seed % 2 ? 1 : -1;
    config->carrier_offset = sign * 2 * SAMPLE_RATE / 64;
    config->clock_ppm = sign * 40;
    config->tx[1].delay = 3;
    config->rx_dc_db = config->tx_leakage_db = -10;
    config->rx_iq_image_db = config->tx_iq_image_db = -35;
    config->gain_db = sign * 85;
    config->phase_noise = 100;
}

TEST(all_impairments_at_once) { assert_main_modes_cross(everything); }

static void far_carrier(stbc_mimo_channel_config* config)
{
    config->carrier_offset = (config->seed % 2 ? 5.5 : -5.5) * SAMPLE_RATE / 64;
}
static void fast_clock(stbc_mimo_channel_config* config) { config->clock_ppm = -100; }
static void phase_noise(stbc_mimo_channel_config* config) { config->phase_noise = 500; }
static void strong_dc(stbc_mimo_channel_config* config)
{
    config->rx_dc_db = 3;
    config->carrier_offset = 2e5;
}
static void doppler(stbc_mimo_channel_config* config) { config->doppler = 50; }

static void drifting_antennas(stbc_mimo_channel_config* config)
{
    config->tx[1].drift = 500;
    config->rx[0].drift = -500;
}

static void long_echo(stbc_mimo_channel_config* config)
{
    config->n_taps = 2;
    config->tap_delays[1] = 13.5;
    config->tap_gains_db[1] = -2;
}

TEST(carrier_offset_of_five_and_a_half_subcarriers) { assert_main_modes_cross(far_carrier); }
TEST(clock_offset_of_100_ppm) { assert_main_modes_cross(fast_clock); }
TEST(linewidth_of_500_hz) { assert_main_modes_cross(phase_noise); }
TEST(dc_above_the_signal) { assert_main_modes_cross(strong_dc); }
TEST(doppler_of_50_hz) { assert_main_modes_cross(doppler); }
TEST(antennas_500_hz_apart) { assert_main_modes_cross(drifting_antennas); }
TEST(an_echo_near_the_end_of_the_prefix) { assert_main_modes_cross(long_echo); }

/* The emulator counts the receiver's clock, and the receiver reports the transmitter's. */
TEST(the_longest_packets_cross_and_measure_the_clock)
{
    for (int fft_size = 64; fft_size <= 256; fft_size *= 2) {
        const link_mode mode = {"alamouti", 4, STBC_FEC_1_2, fft_size, 2, STBC_PACKET_MAX_BYTES};
        const tally t = cross(mode, fast_clock, 1);
        assert_int_equal(t.intact, N_PACKETS);
        assert_near(t.last.clock_offset, 100, 1);
    }
}

static void dc_on_a_tone(stbc_mimo_channel_config* config)
{
    config->snr_db = 45;
    config->rx_dc_db = -10;
    config->carrier_offset = 2 * SAMPLE_RATE / 64;
}

TEST(dc_spoils_no_tone_of_an_uncoded_packet)
{
    assert_int_equal(
        cross((link_mode){"silver", 64, STBC_FEC_NONE, 64, 3, 1000}, dc_on_a_tone, 1).intact,
        N_PACKETS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_impairments_at_once),
        cmocka_unit_test(carrier_offset_of_five_and_a_half_subcarriers),
        cmocka_unit_test(clock_offset_of_100_ppm),
        cmocka_unit_test(linewidth_of_500_hz),
        cmocka_unit_test(dc_above_the_signal),
        cmocka_unit_test(doppler_of_50_hz),
        cmocka_unit_test(antennas_500_hz_apart),
        cmocka_unit_test(an_echo_near_the_end_of_the_prefix),
        cmocka_unit_test(the_longest_packets_cross_and_measure_the_clock),
        cmocka_unit_test(dc_spoils_no_tone_of_an_uncoded_packet),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
