/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The emulator's C API: cuts, SIMD levels, and the output against the taps that it reports.
 * The tests against theory are in tests/python/test_emulator.py. */
#include "unit.h"

#include <complex.h>

#include "channel/random.h"
#include "core/memory.h"

enum { N_TX = 4, N_RX = 3, N_LINKS = N_TX * N_RX, N = 12000, ROOM = 16000, H_PERIOD = 7 };

typedef struct {
    stbc_cf32 y[N_RX][ROOM], h[ROOM / H_PERIOD + 1][N_LINKS];
    size_t n_out, n_h;
} recording;

static stbc_cf32 x[N_TX][N];
static recording whole, other;

static stbc_mimo_channel_config unkind(double clock_ppm)
{
    stbc_mimo_channel_config c = stbc_mimo_channel_defaults(N_TX, N_RX);
    c.sample_rate = 5e6;
    assert_int_equal(stbc_mimo_channel_profile(&c, "epa", NULL), STBC_OK);
    c.tap_delays[6] = c.tx[3].delay = c.rx[2].delay = STBC_MAX_DELAY;
    c.h_period = H_PERIOD;
    c.doppler = 3000;
    c.k_factor = 2;
    c.los_doppler = c.tx_correlation = c.rx_correlation = 0.4;
    c.carrier_offset = -1e5;
    c.clock_ppm = clock_ppm;
    c.phase_noise = c.phase_wander = 100;
    c.tx[1] = c.rx[1] = (stbc_antenna){2.3, -1, 0.5, 40};
    c.tx_iq_image_db = c.rx_iq_image_db = c.tx_leakage_db = c.rx_dc_db = -20;
    c.snr_db = 20;
    return c;
}

/* Passes x in calls of up to `most` samples in and out, or in one call for 0, and flushes. There
 * are interferers too. */
static void record(const stbc_mimo_channel_config* config, size_t most, recording* out)
{
    stbc_random source;
    stbc_random_init(&source, 5, STBC_SIMD_AUTO, NULL);
    stbc_random_gaussian(&source, 0, sizeof x / sizeof **x, 1, &x[0][0]);
    stbc_mimo_channel* channel = stbc_mimo_channel_create(config, NULL);
    assert_non_null(channel);
    assert_int_equal(stbc_mimo_channel_set_tone(channel, -5, 7e5, NULL), STBC_OK);
    assert_int_equal(stbc_mimo_channel_set_bursts(channel, 3, 301, 1000, NULL), STBC_OK);
    if (config->clock_ppm > 0) {
        assert_int_equal(stbc_mimo_channel_set_burst_samples(channel, x[0], 77, NULL), STBC_OK);
        assert_int_equal(stbc_mimo_channel_set_iq_swap(channel, true, NULL), STBC_OK);
    }
    const size_t promised = stbc_mimo_channel_max_output(channel, N);
    memset(out, 0, sizeof *out);
    for (size_t taken = 0, call = 0;; call++) {
        uint32_t dice[2];
        stbc_random_words(&source, 2 * call, 2, dice);
        const size_t n_in = most ? 1 + dice[0] % most : N;
        const size_t room = most ? 1 + dice[1] % most : promised;
        const stbc_cf32* tx[N_TX] = {x[0] + taken, x[1] + taken, x[2] + taken, x[3] + taken};
        stbc_cf32* rx[N_RX] = {out->y[0] + out->n_out, out->y[1] + out->n_out,
                               out->y[2] + out->n_out};
        stbc_cf32* h = out->h[out->n_h];
        const stbc_mimo_progress done =
            taken < N ? stbc_mimo_channel_run(channel, tx, STBC_MIN(n_in, N - taken), rx, room, h)
                      : stbc_mimo_channel_flush(channel, true, rx, room, h);
        assert_true(done.n_out <= room && rx[0][done.n_out] == 0);
        out->n_out += done.n_out;
        out->n_h += done.n_h;
        if (taken == N && done.n_out < room)
            break;
        taken += done.n_in;
    }
    assert_true(out->n_out < promised);
    stbc_mimo_channel_destroy(channel);
}

TEST(cuts_do_not_matter)
{
    const double offsets[] = {0, 40, -1e4, 1e4};
    for (int i = 0; i < STBC_COUNT(offsets); i++) {
        const stbc_mimo_channel_config config = unkind(offsets[i]);
        record(&config, 0, &whole);
        assert_near(whole.n_out, (N + 3 * STBC_MAX_DELAY) * (1 + offsets[i] * 1e-6), 1);
        assert_int_equal(whole.n_h, (whole.n_out + H_PERIOD - 1) / H_PERIOD);
        for (size_t most = 20; most < 1000; most *= 30) {
            record(&config, most, &other);
            assert_memory_equal(&whole, &other, sizeof whole);
        }
    }
}

TEST(simd_levels_give_the_same_bits)
{
    stbc_mimo_channel_config config = unkind(-300);
    config.simd = STBC_SIMD_PLAIN;
    record(&config, 0, &whole);
    for (config.simd++; config.simd <= STBC_SIMD_AVX512; config.simd++) {
        if (stbc_simd_supported(config.simd)) {
            record(&config, 333, &other);
            assert_memory_equal(&whole, &other, sizeof whole);
        }
    }
}

/* Antenna 1 sends a tone. What arrives is the tone, on the receiver's clock, times the response. */
TEST(a_tone_arrives_times_the_reported_response)
{
    stbc_mimo_channel_config config = unkind(0);
    config.tx_iq_image_db = config.rx_iq_image_db = -INFINITY;
    config.tx_leakage_db = config.rx_dc_db = -INFINITY;
    config.snr_db = INFINITY;
    config.gain_db = 6;
    config.clock_ppm = 700;
    const double f = 0.39, hz = f * config.sample_rate;
    memset(x, 0, sizeof x);
    for (int i = 0; i < N; i++)
        x[1][i] = cexp(2 * M_PI * I * f * i);

    stbc_mimo_channel* channel = stbc_mimo_channel_create(&config, NULL);
    stbc_cf32* rx[N_RX] = {whole.y[0], whole.y[1], whole.y[2]};
    size_t taken = 0, given = 0;
    for (size_t step = 2500; given < N - 500; step = 97) {
        stbc_cf32 response[N_RX][N_TX];
        stbc_mimo_channel_response(channel, &hz, 1, &response[0][0]);
        const stbc_cf32* tx[N_TX] = {x[0] + taken, x[1] + taken, x[2] + taken, x[3] + taken};
        taken += stbc_mimo_channel_run(channel, tx, N - taken, rx, step, NULL).n_in;
        const stbc_cf64 sent = cexp(2 * M_PI * I * f * (double)given / (1 + 700e-6));
        for (int r = 0; given && r < N_RX; r++)
            assert_near(cabs(rx[r][0] - response[r][1] * sent), 0, 5e-3);
        given += step;
    }
    stbc_mimo_channel_destroy(channel);
}

TEST(a_refused_change_changes_nothing)
{
    stbc_error error = {0};
    stbc_mimo_channel_config config = stbc_mimo_channel_defaults(2, 2);
    stbc_mimo_channel* channel = stbc_mimo_channel_create(&config, NULL);
    config.snr_db = 3;
    config.rx[1].delay = -1;
    assert_int_equal(stbc_mimo_channel_configure(channel, &config, &error), STBC_ERROR_ARGUMENT);
    assert_error_says(error, "rx_delay[1] must be from 0 to 1024");
    config.rx[1].delay = 0;
    config.n_rx = 3;
    assert_int_equal(stbc_mimo_channel_configure(channel, &config, &error), STBC_ERROR_ARGUMENT);
    assert_error_says(error, "are fixed");
    assert_near(stbc_mimo_channel_noise_var(channel), 0, 0);
    stbc_mimo_channel_destroy(channel);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cuts_do_not_matter),
        cmocka_unit_test(simd_levels_give_the_same_bits),
        cmocka_unit_test(a_tone_arrives_times_the_reported_response),
        cmocka_unit_test(a_refused_change_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
