/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Decisions of every built-in mode and SIMD level against IT++'s sphere decoder. For codewords of
 * up to 16 bits, tests/kernels does the same against exhaustive search.
 *
 * STBC_TEST_EFFORT multiplies the number of codewords, and adds slow cases from 1 and from 10 on.
 */
#include <complex.h>
#include <stdio.h>
#include <stdlib.h>

#include "support/itpp_peer.h"
#include "unit.h"

/* With a ridge IT++ solves a slightly different problem, and then only bounds the metric. */
static void compare(trial* t, double ridge, const char* channel)
{
    uint8_t *reference = must_allocate(t->n, t->n_bits), *bits = must_allocate(t->n, t->n_bits);
    itpp_peer* peer = itpp_peer_create(t, t->n, ridge);
    itpp_peer_decode(peer, 0.7);
    itpp_peer_bits(peer, reference);
    itpp_peer_destroy(peer);

    stbc_decoder_config config = stbc_decoder_defaults(t->n_rx);
    for (config.simd = STBC_SIMD_PLAIN; stbc_simd_supported(config.simd); config.simd++) {
        const stbc_decoder_counts counts = trial_decode(t, &config, bits, NULL, NULL);
        assert_int_equal(counts.invalid + counts.unproven, 0);
        for (size_t i = 0; i < t->n; i++) {
            const double excess = trial_metric(t, i, bits + i * t->n_bits) -
                                  trial_metric(t, i, reference + i * t->n_bits);
            if (!((ridge > 0 ? excess : fabs(excess)) <= trial_tolerance(t, i)))
                fail_msg("%s %d-QAM, %s, N0 %g, %s: codeword %zu is off by %g tolerances",
                         stbc_code_name(t->code), stbc_code_qam(t->code), channel, t->noise_var,
                         stbc_simd_name(config.simd), i, excess / trial_tolerance(t, i));
        }
    }
    free(reference);
    free(bits);
    trial_release(t);
}

static void for_every_mode(void (*check)(const stbc_code* code))
{
    for (int c = 0; stbc_code_builtin_name(c); c++) {
        for (int qam = 2; qam <= 256; qam *= qam == 2 ? 2 : 4) {
            stbc_code* code = stbc_code_create(stbc_code_builtin_name(c), qam, NULL);
            check(code);
            stbc_code_destroy(code);
        }
    }
}

static void check_rayleigh(const stbc_code* code)
{
    const int n_bits = stbc_code_n_bits(code);
    const int shift = stbc_code_qam(code) == 256 ? 7 : 0; /* what it needs beyond 64-QAM */
    for (int snr_db = n_bits > 48 ? 25 : -5; snr_db <= 40; snr_db += 5) {
        /* Far below its working SNR, IT++ takes up to seconds for a long codeword. */
        const bool slow = n_bits > 24 && snr_db < n_bits / 2 - 5;
        if (slow && test_effort() < (n_bits > 32 && snr_db < 10 ? 10 : 1))
            continue;
        const size_t n = !slow         ? with_effort(60)
                         : n_bits > 32 ? (with_effort(2) + 19) / 10
                                       : with_effort(2);
        trial t = trial_create(code, 2, RAYLEIGH, snr_db + shift, n, 100 + snr_db);
        compare(&t, 0, "rayleigh");
    }
    for (channel_kind kind = TINY; kind <= LOUD; kind++) {
        trial t = trial_create(code, 2, kind, 22 + shift, with_effort(40), kind);
        compare(&t, 0, channel_kind_name(kind));
    }
    for (int n_rx = 3; n_rx <= STBC_MAX_RX; n_rx++) {
        trial t = trial_create(code, n_rx, RAYLEIGH, 12 + shift, with_effort(20), n_rx);
        compare(&t, 0, "more antennas");
    }
}

TEST(rayleigh_channels) { for_every_mode(check_rayleigh); }

static void check_degenerate(const stbc_code* code)
{
    const int n_bits = stbc_code_n_bits(code);
    for (channel_kind kind = RAYLEIGH; kind <= DEAD_TX && n_bits <= 48; kind++) {
        /* A rank of one leaves 2^24 outer values of a 48-bit codeword to be tried. */
        if (n_bits > 24 && kind != DEAD_TX && test_effort() < (n_bits > 32 ? 10 : 1))
            continue;
        for (int snr_db = n_bits > 32 ? 40 : n_bits > 24 ? 25 : 10; snr_db <= 40; snr_db += 15) {
            const size_t n = n_bits > 32 ? 1 : with_effort(n_bits > 24 ? 1 : 20);
            trial t = trial_create(code, kind == RAYLEIGH ? 1 : 2, kind, snr_db, n, snr_db + kind);
            compare(&t, 1e-4, kind == RAYLEIGH ? "one antenna" : channel_kind_name(kind));
        }
    }
}

TEST(degenerate_channels) { for_every_mode(check_degenerate); }

/* Frequency responses [n][n_rx][2] in a version 1 .npy file. */
static struct {
    const char* name;
    size_t n;
    int n_rx;
    stbc_cf32* h;
} captures[] = {{"atheros_3x2", 101 * 56, 3, NULL}, {"renew_8x2", 5 * 52, 8, NULL}};

static bool load_capture(int c)
{
    char path[4096];
    const char* folder = getenv("STBC_TEST_DATA");
    snprintf(path, sizeof path, "%s/channels/%s.npy", folder ? folder : "", captures[c].name);
    FILE* file = folder ? fopen(path, "rb") : NULL;
    if (!file)
        return false;
    const size_t count = captures[c].n * captures[c].n_rx * 2;
    captures[c].h = must_allocate(count, sizeof(stbc_cf32));
    assert_int_equal(fseek(file, -(long)(count * sizeof(stbc_cf32)), SEEK_END), 0);
    assert_int_equal(fread(captures[c].h, sizeof(stbc_cf32), count, file), count);
    fclose(file);
    return true;
}

/* Four transmitters are four of the eight receivers, by reciprocity. */
static void check_measured(const stbc_code* code)
{
    const int n_tx = stbc_code_n_tx(code), n_bits = stbc_code_n_bits(code);
    for (int c = n_tx == 4; c < 2; c++) {
        for (int snr_db = n_bits > 48   ? 40
                          : n_bits > 32 ? 25
                          : n_bits > 24 ? 10
                                        : -5;
             snr_db <= 40; snr_db += 15) {
            const int n_rx = n_tx == 4 || snr_db % 2 ? 2 : captures[c].n_rx;
            trial t =
                trial_create(code, n_rx, ZERO_H, 0, with_effort(n_bits > 24 ? 6 : 50), snr_db + 5);
            for (size_t i = 0; i < t.n; i++) {
                const stbc_cf32* h = captures[c].h + i * 113 % captures[c].n * captures[c].n_rx * 2;
                for (int e = 0; e < n_rx * n_tx; e++)
                    t.h[i * n_rx * n_tx + e] = n_tx == 2 ? h[e] : h[2 * (e % 4 + i % 5) + e / 4];
            }
            trial_transmit(&t, snr_db, 1);
            compare(&t, 0, captures[c].name);
        }
    }
}

TEST(measured_channels)
{
    if (!load_capture(0) || !load_capture(1)) {
        print_message("STBC_TEST_DATA does not name a folder with measured channels\n");
        skip();
    }
    for_every_mode(check_measured);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rayleigh_channels),
        cmocka_unit_test(degenerate_channels),
        cmocka_unit_test(measured_channels),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
