/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Faulty receive chains and steady tones, at SNRs where packets begin to fail. Each packet meets a
 * new channel, and the same packets, channels and noise are also received without the fault. */
#include <complex.h>
#include <stdlib.h>

#include "core/memory.h"
#include "modem/sync/clean.h"
#include "support/link.h"
#include "unit.h"

#define OFF (-INFINITY)

/* Levels are in dB against the signal, and frequencies in subcarrier spacings. */
typedef struct {
    link_mode mode;
    const char* profile;
    int n_packets;
    size_t gap, chunk;
    double snr_db, gain_db, carrier, doppler, dc_db, image_db;
    stbc_antenna rx[STBC_MAX_RX];
    bool swapped[STBC_MAX_RX];
    int n_tones;
    double tone_db, tone[3], tone_sweep; /* by which a tone's frequency moves within a packet */
} scene;

typedef struct {
    const scene* scene;
    tally tally;
    int misaligned; /* headers with a chain's delay more than two samples off */
    int misjudged;  /* with a wrong swap, or a carrier that is a tenth of a subcarrier off */
    double digest;  /* of all that was reported */
} outcome;

static scene usual_scene(const char* code, int qam, double snr_db, int n_packets)
{
    return (scene){.mode = usual_link(code, qam),
                   .profile = "exponential5",
                   .n_packets = n_packets,
                   .gap = 150,
                   .chunk = 4096,
                   .snr_db = snr_db,
                   .dc_db = OFF,
                   .image_db = OFF};
}

/* Each tone has a new gain at each antenna. */
static void add_tones(const scene* s, stbc_cf32* x, size_t n, uint64_t* seed)
{
    for (int k = 0; k < s->n_tones; k++) {
        const double unit = 2 * M_PI / s->mode.fft_size;
        stbc_cf64 value = pow(10, s->tone_db / 20) * (0.7 + 0.6 * random_uniform(seed)) *
                          cexp(2 * M_PI * I * random_uniform(seed)),
                  step = cexp(I * unit * s->tone[k]);
        const stbc_cf64 sweep = cexp(I * unit * s->tone_sweep / (double)n);
        for (size_t i = 0; i < n; i++, value *= step, step *= sweep)
            x[i] += (stbc_cf32)value;
    }
}

static stbc_mimo_channel* make_channel(const scene* s, int n_tx)
{
    stbc_mimo_channel_config config = stbc_mimo_channel_defaults(n_tx, s->mode.n_rx);
    config.sample_rate = 2e6;
    assert_int_equal(stbc_mimo_channel_profile(&config, s->profile, NULL), STBC_OK);
    config.snr_db = s->snr_db;
    config.gain_db = s->gain_db;
    config.carrier_offset = s->carrier * config.sample_rate / s->mode.fft_size;
    config.doppler = s->doppler * config.sample_rate;
    config.rx_dc_db = s->dc_db;
    config.rx_iq_image_db = s->image_db;
    memcpy(config.rx, s->rx, sizeof config.rx);
    stbc_mimo_channel* channel = stbc_mimo_channel_create(&config, NULL);
    assert_non_null(channel);
    return channel;
}

static void judge(const stbc_reception* got, void* user)
{
    outcome* o = user;
    const scene* s = o->scene;
    tally_reception(got, &o->tally);
    double least = INFINITY, most = -INFINITY;
    bool right = fabs(got->carrier_offset - s->carrier) < 0.1, any_swapped = false;
    for (int r = 0; r < s->mode.n_rx; r++) {
        least = fmin(least, got->chain_delay[r] - s->rx[r].delay);
        most = fmax(most, got->chain_delay[r] - s->rx[r].delay);
        right &= got->chain_swapped[r] == s->swapped[r];
        any_swapped |= s->swapped[r];
    }
    o->misaligned += most - least > 2;
    o->misjudged += !right || got->iq_swapped != any_swapped;
    o->digest += (double)got->position + got->snr_db + got->carrier_offset + got->passes + most;
}

static outcome receive(const scene* s)
{
    stbc_packet_rx_config config = stbc_packet_rx_defaults(s->mode.n_rx);
    config.fft_size = s->mode.fft_size;
    stbc_packet_rx* rx = stbc_packet_rx_create(&config, NULL);
    /* One pass on good samples, so that iterating hides nothing. */
    stbc_packet_rx_set_passes(rx, s->n_tones > 0 || s->image_db > OFF ? 2 : 1, NULL);
    recording sent = transmit_packets(&s->mode, 0, 1);
    stbc_mimo_channel* channel = make_channel(s, sent.n_streams);
    recording out = recording_create(s->mode.n_rx, sent.n + s->gap + 100);
    outcome o = {.scene = s};
    uint64_t seed = 1;
    for (int p = 0; p < s->n_packets; p++) {
        stbc_mimo_channel_redraw(channel);
        size_t n = stbc_mimo_channel_run(channel, (const stbc_cf32* const*)sent.x, sent.n, out.x,
                                         out.n, NULL)
                       .n_out;
        stbc_cf32* rest[STBC_MAX_RX];
        for (int r = 0; r < out.n_streams; r++)
            rest[r] = out.x[r] + n;
        n += stbc_mimo_channel_run(channel, NULL, s->gap, rest, out.n - n, NULL).n_out;
        for (int r = 0; r < out.n_streams; r++) {
            add_tones(s, out.x[r], n, &seed);
            for (size_t i = 0; i < n && s->swapped[r]; i++)
                out.x[r][i] = cimagf(out.x[r][i]) + I * crealf(out.x[r][i]);
        }
        for (size_t i = 0; i < n; i += s->chunk) {
            for (int r = 0; r < out.n_streams; r++)
                rest[r] = out.x[r] + i;
            stbc_packet_rx_push(rx, (const stbc_cf32* const*)rest, STBC_MIN(s->chunk, n - i), judge,
                                &o);
        }
    }
    stbc_packet_rx_flush(rx, judge, &o);
    stbc_packet_rx_destroy(rx);
    stbc_mimo_channel_destroy(channel);
    recording_release(&out);
    recording_release(&sent);
    return o;
}

static int headers(outcome o) { return o.tally.intact + o.tally.broken; }

/* Silver and BHV, each at 4- and 16-QAM, where one pass loses about a tenth of the packets. */
static scene main_scene(int m, int n_packets)
{
    static const double snr_db[] = {7.1, 14.5, 6.2, 13.4};
    scene s = usual_scene(m / 2 ? "bhv" : "silver", m % 2 ? 16 : 4, snr_db[m], n_packets);
    s.mode.length = 500;
    return s;
}

typedef void fault(scene* s, int variant);

/* The variants go round the main modes. */
static void assert_costs_little(fault* impair, int n_variants)
{
    const int n_packets = 12;
    int more_lost = 0, misaligned = 0;
    for (int v = 0; v < n_variants; v++) {
        scene s = main_scene(v % 4, n_packets);
        impair(&s, v);
        scene clean = main_scene(v % 4, n_packets);
        clean.mode = s.mode;
        clean.snr_db = s.snr_db;
        const outcome with = receive(&s), without = receive(&clean);
        if (headers(with) != n_packets || with.misjudged)
            fail_msg("variant %d: %d headers, %d misjudged", v, headers(with), with.misjudged);
        more_lost += without.tally.intact - with.tally.intact;
        misaligned += with.misaligned;
    }
    if (more_lost > n_variants * n_packets / 16 || misaligned > 1)
        fail_msg("%d more lost, %d misaligned", more_lost, misaligned);
}

static void strong_dc(scene* s, int v)
{
    s->dc_db = v < 4 ? 30 : 70;
    s->carrier = v * 0.7;
    s->gain_db = 100 * (v % 3 - 1);
}

static void swap(scene* s, int v)
{
    s->swapped[0] = v % 3 != 1;
    s->swapped[1] = v % 3 != 2;
    s->carrier = 5 - 1.9 * v;
}

static void late_chain(scene* s, int v)
{
    static const double delays[] = {24, 40, 64, 63.5, 6, 16, 64, 33.3, 48, 64};
    s->mode.fft_size = v < 6 ? 64 : 128 << v % 2;
    s->mode.n_rx = v < 8 ? 2 : 3;
    s->snr_db -= v < 8 ? 0 : 2;
    s->rx[v % s->mode.n_rx].delay = delays[v];
    s->carrier = 0.4 * v;
}

/* On a pilot, beside one, on a tone of the preamble, beside DC and at the band's edge. */
static void tone(scene* s, int v)
{
    static const double frequencies[] = {7, -7.5, 8, 0.3, -25.8};
    s->n_tones = 1;
    s->tone[0] = frequencies[v % 5];
    s->tone_db = v < 5 ? -10 : 0;
}

static void restless_tones(scene* s, int v)
{
    s->n_tones = v % 2 ? 3 : 1;
    memcpy(s->tone, (double[]){11.4, -3.5, 20}, sizeof s->tone);
    s->tone_db = -5;
    s->tone_sweep = v % 2 ? 0 : 0.05;
}

/* At 16-QAM, and strong enough for the test to fail without the correction. */
static void image(scene* s, int v)
{
    *s = main_scene(2 * v + 1, s->n_packets);
    s->image_db = -12;
    s->carrier = v;
}

static void everything(scene* s, int v)
{
    tone(s, v);
    swap(s, v);
    s->rx[v % 2].delay = 50;
    s->dc_db = 30;
    s->image_db = -20;
}

TEST(dc_far_above_the_signal) { assert_costs_little(strong_dc, 6); }
TEST(swapped_i_and_q_are_received_and_reported) { assert_costs_little(swap, 6); }
TEST(a_late_chain_is_aligned_and_reported) { assert_costs_little(late_chain, 10); }
TEST(a_tone_is_cancelled) { assert_costs_little(tone, 10); }
TEST(so_are_three_tones_or_a_drifting_one) { assert_costs_little(restless_tones, 4); }
TEST(an_iq_image_is_corrected) { assert_costs_little(image, 2); }
TEST(all_faults_at_once) { assert_costs_little(everything, 4); }

TEST(aligned_weak_and_dead_antennas_are_left_alone)
{
    static const char* const profiles[] = {"flat", "two_ray", "exponential5", "etu"};
    for (int v = 0; v < 12; v++) {
        scene s = usual_scene("alamouti", 4, 8, 40);
        s.mode.length = 10;
        s.profile = profiles[v % 4];
        s.rx[v % 2].gain_db = (double[]){0, -10, OFF}[v / 4];
        const outcome o = receive(&s);
        assert_in_range(headers(o), s.n_packets - 2, s.n_packets);
        assert_in_range(o.misaligned + o.misjudged, 0, 1);
    }
}

TEST(headers_are_read_at_3_db_and_in_motion)
{
    scene s = usual_scene("silver", 4, 3, 500);
    s.mode.length = 10;
    s.doppler = 1e-4;
    s.carrier = -3.3;
    assert_in_range(headers(receive(&s)), s.n_packets - 1, s.n_packets);
}

TEST(a_packet_without_a_fault_is_not_cleaned)
{
    scene s = main_scene(1, 60);
    s.mode.length = 300;
    for (; s.mode.fft_size <= 256; s.mode.fft_size *= 2) {
        recording sent = transmit_packets(&s.mode, 0, s.n_packets);
        recording got = pass_channel(&sent, s.n_packets, 2, 15, 0, 1, NULL);
        stbc_frame_format* format = must_allocate(1, sizeof *format);
        stbc_cleaner cleaner = {0};
        assert_true(stbc_format_init(format, s.mode.fft_size, NULL));
        assert_true(stbc_cleaner_init(&cleaner, format, 2, 100, NULL));
        const size_t size = sent.n / s.n_packets;
        int n_cleaned = 0;
        for (int p = 0; p < s.n_packets; p++) {
            stbc_antennas samples = {2, {got.x[0] + p * size, got.x[1] + p * size}};
            n_cleaned += stbc_clean_samples(&cleaner, &samples, size, &samples);
        }
        assert_in_range(n_cleaned, 0, 1);
        stbc_cleaner_release(&cleaner);
        free(format);
        recording_release(&got);
        recording_release(&sent);
    }
}

TEST(the_cut_makes_no_difference)
{
    scene s = main_scene(0, 8);
    everything(&s, 1);
    s.gap = 0;
    const outcome whole = receive(&s);
    assert_int_equal(headers(whole), s.n_packets);
    for (s.chunk = 1; s.chunk < 1000; s.chunk = 7 * s.chunk + 2) {
        const outcome cut = receive(&s);
        assert_int_equal(cut.tally.intact, whole.tally.intact);
        assert_true(cut.digest == whole.digest);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dc_far_above_the_signal),
        cmocka_unit_test(swapped_i_and_q_are_received_and_reported),
        cmocka_unit_test(a_late_chain_is_aligned_and_reported),
        cmocka_unit_test(a_tone_is_cancelled),
        cmocka_unit_test(so_are_three_tones_or_a_drifting_one),
        cmocka_unit_test(an_iq_image_is_corrected),
        cmocka_unit_test(all_faults_at_once),
        cmocka_unit_test(aligned_weak_and_dead_antennas_are_left_alone),
        cmocka_unit_test(headers_are_read_at_3_db_and_in_motion),
        cmocka_unit_test(a_packet_without_a_fault_is_not_cleaned),
        cmocka_unit_test(the_cut_makes_no_difference),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
