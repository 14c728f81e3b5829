/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver's later passes, behind the emulator, with a new channel for each packet. */
#include <complex.h>
#include <stdlib.h>
#include <string.h>

#include "support/link.h"
#include "unit.h"

#define GAP 100
#define PAYLOAD_START 848 /* samples, with 64 subcarriers */

typedef struct {
    link_mode mode;
    stbc_mimo_channel_config channel;
    void (*disturb)(recording* samples, uint64_t* seed);
    int max_passes;
    stbc_detector detector;
} scene;

typedef struct {
    tally received;
    int sent, lost, passes, by_ml;
    double doppler; /* the mean that was reported */
} outcome;

static scene scene_of(link_mode mode, double snr_db)
{
    stbc_code* code = stbc_code_create(mode.code, mode.qam, NULL);
    scene s = {mode, stbc_mimo_channel_defaults(stbc_code_n_tx(code), mode.n_rx),
               .max_passes = STBC_DEFAULT_PASSES};
    stbc_code_destroy(code);
    assert_int_equal(stbc_mimo_channel_profile(&s.channel, "exponential5", NULL), STBC_OK);
    s.channel.snr_db = snr_db;
    s.channel.carrier_offset = 0.37 / mode.fft_size;
    return s;
}

static void note(const stbc_reception* reception, void* user)
{
    outcome* o = user;
    tally_reception(reception, &o->received);
    o->passes += reception->passes;
    o->by_ml += reception->detector == STBC_DETECTOR_ML;
    o->doppler += reception->doppler / (float)o->sent;
}

static outcome cross(const scene* s, int n_packets)
{
    stbc_mimo_channel* channel = stbc_mimo_channel_create(&s->channel, NULL);
    stbc_packet_rx_config config = stbc_packet_rx_defaults(s->mode.n_rx);
    config.fft_size = s->mode.fft_size;
    stbc_packet_rx* rx = stbc_packet_rx_create(&config, NULL);
    assert_int_equal(stbc_packet_rx_set_passes(rx, s->max_passes, NULL), STBC_OK);
    assert_int_equal(stbc_packet_rx_set_detector(rx, s->detector, NULL), STBC_OK);

    outcome o = {.sent = n_packets};
    uint64_t seed = 1;
    for (int i = 0; i < n_packets; i++) {
        recording sent = transmit_packets(&s->mode, i, 1),
                  in = recording_create(s->mode.n_rx, sent.n + GAP);
        stbc_mimo_channel_redraw(channel);
        in.n = stbc_mimo_channel_run(channel, (const stbc_cf32* const*)sent.x, sent.n, in.x, in.n,
                                     NULL)
                   .n_out;
        if (s->disturb)
            s->disturb(&in, &seed);
        stbc_packet_rx_push(rx, (const stbc_cf32* const*)in.x, in.n, note, &o);
        in.n = stbc_mimo_channel_run(channel, NULL, GAP, in.x, in.n, NULL).n_out;
        stbc_packet_rx_push(rx, (const stbc_cf32* const*)in.x, in.n, note, &o);
        recording_release(&sent);
        recording_release(&in);
    }
    stbc_packet_rx_flush(rx, note, &o);
    stbc_packet_rx_destroy(rx);
    stbc_mimo_channel_destroy(channel);
    o.lost = n_packets - o.received.intact;
    return o;
}

/* Where one pass loses a tenth of the packets, and where several may. */
static const struct {
    const char* code;
    int qam;
    double one_pass_db, passes_db;
} modes[] = {{"silver", 4, 7.1, 5.3},
             {"bhv", 4, 6.2, 4.8},
             {"silver", 16, 14.5, 11.5},
             {"bhv", 16, 13.4, 10.7},
             {"silver", 64, 20.7, 17.2}};

#define MAIN_MODES 4

/* At most a tenth is lost, where one pass loses at least a quarter. */
static outcome assert_passes_help(scene s, int n_packets)
{
    const bool full = test_effort() >= 1; /* a few packets cannot show a rate */
    n_packets = (int)with_effort(n_packets);
    const outcome several = cross(&s, n_packets);
    s.max_passes = 1;
    const outcome one = cross(&s, n_packets);
    print_message("%s %d-QAM at %g dB: %d of %d lost, and %d in one pass\n", s.mode.code,
                  s.mode.qam, s.channel.snr_db, several.lost, n_packets, one.lost);
    assert_int_equal(one.passes, one.received.intact + one.received.broken);
    assert_true(several.lost <= one.lost);
    assert_true(!full || (10 * several.lost <= n_packets && 4 * one.lost >= n_packets));
    return several;
}

TEST(passes_lower_the_threshold)
{
    for (size_t m = 0; m < sizeof modes / sizeof *modes; m++)
        assert_passes_help(scene_of(usual_link(modes[m].code, modes[m].qam), modes[m].passes_db),
                           300);
}

TEST(motion_is_followed_and_measured)
{
    for (int m = 0; m < 2 * MAIN_MODES; m++) {
        scene s =
            scene_of(usual_link(modes[m / 2].code, modes[m / 2].qam), modes[m / 2].one_pass_db);
        s.mode.length = m % 2 ? STBC_PACKET_MAX_BYTES : 1000;
        s.channel.doppler = 1e-4;
        assert_near(assert_passes_help(s, 30).doppler, 1e-4, test_effort() >= 1 ? 2e-5 : 5e-5);
    }
}

TEST(motion_with_other_formats_and_radios)
{
    static const struct {
        link_mode mode;
        double snr_db, doppler;
    } cases[] = {{{"bhv", 16, STBC_FEC_1_2, 128, 2, 1000}, 14, 5e-5},
                 {{"silver", 16, STBC_FEC_3_4, 256, 3, 2000}, 19, 5e-5},
                 {{"alamouti", 4, STBC_FEC_1_2, 64, 1, STBC_PACKET_MAX_BYTES}, 12, 1e-4},
                 {{"jafarkhani", 4, STBC_FEC_1_2, 256, 8, STBC_PACKET_MAX_BYTES}, 8, 6e-5},
                 {{"silver", 4, STBC_FEC_NONE, 64, 2, 1000}, 28, 1e-4}};
    for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
        scene s = scene_of(cases[c].mode, cases[c].snr_db);
        s.channel.doppler = cases[c].doppler;
        s.channel.clock_ppm = 20;
        s.channel.phase_noise = 2e-6;
        assert_passes_help(s, cases[c].mode.n_rx == 8 ? 4 : 20);
    }
}

/* Adds n samples of one interferer, which each antenna hears with a phase of its own. */
static void interfere(recording* r, size_t from, const stbc_cf64* x, size_t n, uint64_t* seed)
{
    for (int s = 0; s < r->n_streams; s++) {
        const stbc_cf64 phase = cexp(2 * M_PI * I * random_uniform(seed));
        for (size_t i = 0; i < n; i++)
            r->x[s][from + i] += (stbc_cf32)(phase * x[i]);
    }
}

static void burst(recording* r, uint64_t* seed)
{
    enum { LENGTH = 200 };
    stbc_cf64 x[LENGTH];
    random_gaussians(seed, x, LENGTH);
    for (int i = 0; i < LENGTH; i++)
        x[i] *= sqrt(10);
    interfere(
        r, PAYLOAD_START + (size_t)(random_uniform(seed) * (double)(r->n - PAYLOAD_START - LENGTH)),
        x, LENGTH, seed);
}

TEST(a_burst_costs_only_its_symbols)
{
    for (int m = 0; m < MAIN_MODES; m++) {
        scene s = scene_of(usual_link(modes[m].code, modes[m].qam), modes[m].one_pass_db);
        s.disturb = burst;
        assert_passes_help(s, 80);
    }
}

/* Noise 6 dB above the signal over all of the payload leaves nothing to erase. */
static void jammer(recording* r, uint64_t* seed)
{
    const size_t n = r->n - PAYLOAD_START;
    stbc_cf64* x = must_allocate(n, sizeof *x);
    random_gaussians(seed, x, n);
    for (size_t i = 0; i < n; i++)
        x[i] *= 2;
    interfere(r, PAYLOAD_START, x, n, seed);
    free(x);
}

TEST(two_antennas_null_one_interferer)
{
    scene s = scene_of(usual_link("alamouti", 4), 20);
    s.disturb = jammer;
    assert_passes_help(s, 30);
}

/* A carrier whose phase wanders over a third of a subcarrier, so that it cannot be subtracted. */
static void narrowband(recording* r, uint64_t* seed)
{
    stbc_cf64* x = must_allocate(r->n, sizeof *x);
    const double frequency = (random_uniform(seed) - 0.5) * 52 / 64;
    double phase = 0;
    for (size_t i = 0; i < r->n; i++) {
        phase += 2 * M_PI * frequency + 0.6 * (random_uniform(seed) - 0.5);
        x[i] = sqrt(0.1) * cexp(I * phase);
    }
    interfere(r, 0, x, r->n, seed);
    free(x);
}

TEST(a_modulated_carrier_costs_only_its_tones)
{
    scene s = scene_of(usual_link("silver", 16), 15.5);
    s.disturb = narrowband;
    assert_passes_help(s, 60);
}

TEST(a_dead_antenna_is_left_to_ml)
{
    scene s = scene_of(usual_link("bhv", 16), 35);
    s.mode.length = test_effort() >= 1 ? 1000 : 150;
    s.channel.rx[1].gain_db = -INFINITY;
    const int n = (int)with_effort(4);
    const outcome automatic = cross(&s, n);
    assert_int_equal(automatic.lost, 0);
    assert_int_equal(automatic.by_ml, n);
    s.detector = STBC_DETECTOR_MMSE;
    assert_int_equal(cross(&s, n).lost, n);
}

TEST(a_clean_packet_takes_one_pass_of_the_chosen_detector)
{
    for (int m = 0; m < MAIN_MODES; m++) {
        scene s = scene_of(usual_link(modes[m].code, modes[m].qam), 30);
        for (s.detector = STBC_DETECTOR_AUTO; s.detector <= STBC_DETECTOR_MMSE; s.detector++) {
            const bool ml =
                s.detector == STBC_DETECTOR_AUTO ? m != 3 : s.detector == STBC_DETECTOR_ML;
            const outcome o = cross(&s, 3);
            assert_true(o.lost == 0 && o.passes == 3 && o.by_ml == 3 * ml && o.doppler == 0);
        }
    }
}

TEST(either_detector_iterates)
{
    scene s = scene_of(usual_link("silver", 16), 12);
    s.detector = STBC_DETECTOR_MMSE;
    assert_int_equal(assert_passes_help(s, 60).by_ml, 0);
    s = scene_of(usual_link("silver", 64), 18);
    s.detector = STBC_DETECTOR_ML;
    const outcome o = assert_passes_help(s, 20);
    assert_int_equal(o.by_ml, o.sent);
}

TEST(passes_end_at_once_on_a_hopeless_packet)
{
    const scene s = scene_of(usual_link("bhv", 16), 2);
    const outcome o = cross(&s, 10);
    assert_int_equal(o.received.broken, 10);
    assert_true(o.passes <= 11);
}

TEST(bad_options_are_refused)
{
    const stbc_packet_rx_config config = stbc_packet_rx_defaults(2);
    stbc_packet_rx* rx = stbc_packet_rx_create(&config, NULL);
    stbc_error error;
    stbc_detector detector;
    assert_int_equal(stbc_packet_rx_set_passes(rx, 0, &error), STBC_ERROR_ARGUMENT);
    assert_int_equal(stbc_packet_rx_set_passes(rx, STBC_MAX_PASSES + 1, &error),
                     STBC_ERROR_ARGUMENT);
    assert_int_equal(stbc_detector_from_name("zf", &detector, &error), STBC_ERROR_ARGUMENT);
    assert_non_null(strstr(error.message, "auto, ml, mmse"));
    stbc_packet_rx_destroy(rx);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(passes_lower_the_threshold),
        cmocka_unit_test(motion_is_followed_and_measured),
        cmocka_unit_test(motion_with_other_formats_and_radios),
        cmocka_unit_test(a_burst_costs_only_its_symbols),
        cmocka_unit_test(two_antennas_null_one_interferer),
        cmocka_unit_test(a_modulated_carrier_costs_only_its_tones),
        cmocka_unit_test(a_dead_antenna_is_left_to_ml),
        cmocka_unit_test(a_clean_packet_takes_one_pass_of_the_chosen_detector),
        cmocka_unit_test(either_detector_iterates),
        cmocka_unit_test(passes_end_at_once_on_a_hopeless_packet),
        cmocka_unit_test(bad_options_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
