/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Calls every function of libstbc and checks what it gives. Run it in a copy of ../files. */
#include <complex.h>
#include <math.h>
#include <stbc/stbc.h>
#include <stdlib.h>
#include <string.h>

static stbc_error error;

#define CHECK(condition)                                                                           \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "line %d: %s; last error: %s\n", __LINE__, #condition, error.message); \
            exit(1);                                                                               \
        }                                                                                          \
    } while (0)
#define OK(call) CHECK((call) == STBC_OK)
#define NEAR(a, b, tolerance) CHECK(cabs((a) - (b)) <= (tolerance))
#define INPUT(streams) ((const stbc_cf32* const*)(streams))

static void check_shape(stbc_code* code, int n_tx, int n_symbols)
{
    CHECK(code && stbc_code_n_tx(code) == n_tx && stbc_code_n_slots(code) == n_tx);
    CHECK(stbc_code_n_symbols(code) == n_symbols && stbc_code_qam(code) == 16);
    CHECK(stbc_code_n_bits(code) == 4 * n_symbols);
    stbc_code_destroy(code);
}

static void names(void)
{
    stbc_method method;
    stbc_simd simd;
    stbc_fec fec;
    stbc_fading fading;
    stbc_search_family family;
    CHECK(strchr(stbc_version(), '.') && !strcmp(stbc_code_builtin_name(2), "silver"));
    OK(stbc_method_from_name("mmse", &method, &error));
    CHECK(method == STBC_MMSE && !strcmp(stbc_method_name(STBC_ZF), "zf"));
    OK(stbc_simd_from_name("plain", &simd, &error));
    OK(stbc_simd_resolve(&simd, &error));
    CHECK(simd == STBC_SIMD_PLAIN && stbc_simd_supported(simd));
    CHECK(!strcmp(stbc_simd_name(STBC_SIMD_AVX2), "avx2"));
    OK(stbc_fec_from_name("3/4", &fec, &error));
    CHECK(fec == STBC_FEC_3_4 && !strcmp(stbc_fec_name(STBC_FEC_1_2), "1/2"));
    OK(stbc_fading_from_name("orthogonal", &fading, &error));
    CHECK(fading == STBC_FADING_ORTHOGONAL && !strcmp(stbc_fading_name(STBC_FADING_NONE), "none"));
    OK(stbc_search_family_from_name("wide", &family, &error));
    CHECK(family == STBC_SEARCH_WIDE && !strcmp(stbc_search_family_name(STBC_SEARCH_BHV), "bhv"));

    stbc_error refusal;
    CHECK(!stbc_code_create("silver", 5, &refusal) && refusal.status == STBC_ERROR_ARGUMENT);
    CHECK(!stbc_code_load("absent.txt", 4, &refusal) && refusal.status == STBC_ERROR_IO);
    CHECK(!stbc_code_parse("x y z", 5, 4, &refusal) && refusal.status == STBC_ERROR_FORMAT);
}

static void codes(const stbc_code* silver)
{
    const stbc_cf64 phi[] = {0.6, 0.8 * I}, coefficients[] = {1, 1, 0.6 + 0.8 * I, I};
    const stbc_cf64 identity[16] = {[0] = 1, [5] = 1, [10] = 1, [15] = 1};
    check_shape(stbc_code_family1(phi, 16, &error), 2, 4);
    check_shape(stbc_code_family2(coefficients, 16, &error), 2, 4);
    check_shape(stbc_code_bhv_from_unitary(identity, 16, &error), 4, 8);
    check_shape(stbc_code_bhv_from_phases(7, (const int[]){1, 2, 5, 6}, 16, &error), 4, 8);
    check_shape(stbc_code_from_matrices(stbc_code_matrices(silver), 8, 2, 2, 16, &error), 2, 4);
    check_shape(stbc_code_copy(silver, &error), 2, 4);
    check_shape(stbc_code_load("own4.npy", 16, &error), 4, 8);

    char text[8192];
    FILE* stream = tmpfile();
    OK(stbc_code_write(silver, false, "a comment", stream, &error));
    rewind(stream);
    check_shape(stbc_code_parse(text, fread(text, 1, sizeof text, stream), 16, &error), 2, 4);
    fclose(stream);

    CHECK(!strcmp(stbc_code_name(silver), "silver") && stbc_code_ml_exponent(silver) == 2);
    CHECK(stbc_code_n_groups(silver) == 4);
    CHECK(stbc_code_group_of(silver, 0) != stbc_code_group_of(silver, 1));
    CHECK(!stbc_code_looks_rounded(silver, text, sizeof text));
    CHECK(stbc_code_data_size(silver, STBC_PACKED, 10) == 20);
}

static void codewords(const stbc_code* silver)
{
    enum { N = 40, BITS = 16 * N };
    uint8_t sent[BITS], decided[BITS], outcomes[N];
    stbc_cf32 x[4 * N], h[4 * N], symbols[4 * N], samples[4][2 * N];
    stbc_cf32 *tx[] = {samples[0], samples[1]}, *rx[] = {samples[2], samples[3]};
    float llr[BITS];
    for (int i = 0; i < BITS; i++)
        sent[i] = i * i / 7 % 2;

    stbc_encoder* encoder = stbc_encoder_create(silver, STBC_SIMD_AUTO, &error);
    stbc_block_fading* channel = stbc_block_fading_create(2, 2, 2, 0, 1, &error);
    stbc_decoder_config config = stbc_decoder_defaults(2);
    CHECK(config.method == STBC_ML && config.work_limit == STBC_WORK_UNLIMITED);
    config.simd = STBC_SIMD_BASELINE;
    config.threads = 2;
    stbc_decoder* decoder = stbc_decoder_create(silver, &config, &error);
    CHECK(encoder && channel && decoder && stbc_decoder_simd(decoder) == STBC_SIMD_BASELINE);
    CHECK(stbc_decoder_work_limit(decoder, false) == 0);

    stbc_encode_streams(encoder, STBC_BITS, sent, N, tx);
    OK(stbc_block_fading_set_snr(channel, 70, &error));
    stbc_block_fading_run(channel, INPUT(tx), N, rx, h);
    stbc_received y = stbc_received_streams(decoder, INPUT(rx), h, N);
    stbc_decode(decoder, &y, STBC_BITS, decided, outcomes);
    CHECK(!memcmp(sent, decided, BITS) && outcomes[N - 1] == STBC_DECODED);
    CHECK(stbc_decoder_get_counts(decoder).codewords == N);
    stbc_decoder_reset_counts(decoder);
    CHECK(stbc_decoder_get_counts(decoder).codewords == 0);

    y.noise_var = 1e-7f;
    OK(stbc_decoder_set_llr_range(decoder, 4, 0.5f, &error));
    OK(stbc_decode_llr(decoder, &y, llr, NULL, &error));
    for (int i = 0; i < BITS; i++)
        NEAR(llr[i], sent[i] ? 2 : -2, 1e-5);

    stbc_encode(encoder, STBC_BITS, sent, N, x);
    y = stbc_received_arrays(decoder, x, (const stbc_cf32[]){1, 0, 0, 1}, N);
    y.h_stride = 0;
    stbc_decode(decoder, &y, STBC_SYMBOLS, symbols, NULL);
    stbc_decoder_destroy(decoder);
    config.method = STBC_ZF;
    CHECK((decoder = stbc_decoder_create(silver, &config, &error)));
    stbc_cf32 estimates[4 * N];
    OK(stbc_equalise(decoder, &y, estimates, &error));
    for (int i = 0; i < 4 * N; i++)
        NEAR(estimates[i], symbols[i], 1e-3);

    stbc_decoder_destroy(decoder);
    stbc_block_fading_destroy(channel);
    stbc_encoder_destroy(encoder);
}

static const uint8_t greeting[] = "A packet of the first release";

static void on_packet(const stbc_reception* r, void* received)
{
    CHECK(r->intact && r->packet.length == sizeof greeting && r->packet.last);
    CHECK(!memcmp(r->packet.payload, greeting, sizeof greeting) && r->packet.sequence == 5);
    CHECK(!strcmp(r->code, "silver") && r->qam == 16 && r->n_tx == 2 && r->fec == STBC_FEC_3_4);
    CHECK(r->n_tones == 104 && r->n_symbols > 0 && isfinite(crealf(r->symbols[0])));
    CHECK(r->n_samples > 0 && r->unproven == 0 && isfinite(r->clock_offset));
    NEAR((double)r->position, 500, 32);
    NEAR(r->snr_db, 30, 5);
    NEAR(r->carrier_offset, 0.128, 0.02);
    float gain_db;
    stbc_gains_db(r->channel, 1, &gain_db);
    NEAR(gain_db, 20 * log10(cabsf(r->channel[0])), 0.01);
    ++*(int*)received;
}

static void packets(const stbc_code* silver)
{
    enum { N = 6000 };
    static stbc_cf32 samples[4][2 * N];
    stbc_cf32 *tx[] = {samples[0], samples[1]}, *rx[] = {samples[2], samples[3]};

    stbc_packet_tx_config tx_config = stbc_packet_tx_defaults();
    CHECK(tx_config.fft_size == 64 && tx_config.fec == STBC_FEC_1_2);
    tx_config.fft_size = 128;
    stbc_packet_tx* transmitter = stbc_packet_tx_create(silver, &tx_config, &error);
    CHECK(transmitter && stbc_packet_tx_n_streams(transmitter) == 2);
    OK(stbc_packet_tx_set_mode(transmitter, silver, STBC_FEC_3_4, &error));
    CHECK(stbc_packet_tx_n_samples(transmitter, sizeof greeting) < N - 500);
    const stbc_packet packet = {greeting, sizeof greeting, 5, true};
    OK(stbc_packet_tx_write(transmitter, &packet, (stbc_cf32*[]){tx[0] + 500, tx[1] + 500}, &error));

    stbc_mimo_channel_config config = stbc_mimo_channel_defaults(2, 2);
    OK(stbc_mimo_channel_profile(&config, "flat", &error));
    config.fading = STBC_FADING_ORTHOGONAL;
    config.sample_rate = 1e6;
    config.carrier_offset = 1000;
    config.signal_power = tx_config.amplitude * tx_config.amplitude;
    config.snr_db = 30;
    stbc_mimo_channel* channel = stbc_mimo_channel_create(&config, &error);
    CHECK(channel && stbc_mimo_channel_max_output(channel, N) >= N);
    NEAR(stbc_mimo_channel_noise_var(channel), 9e-5, 1e-8);
    CHECK(stbc_mimo_channel_outputs_before(channel, 100) == 100);

    stbc_packet_rx_config rx_config = stbc_packet_rx_defaults(2);
    rx_config.fft_size = 128;
    rx_config.max_symbols = 16;
    stbc_packet_rx* receiver = stbc_packet_rx_create(&rx_config, &error);
    CHECK(receiver);
    int received = 0;
    stbc_mimo_progress done = stbc_mimo_channel_run(channel, INPUT(tx), N, rx, 2 * N, NULL);
    CHECK(done.n_in == N);
    stbc_packet_rx_push(receiver, INPUT(rx), done.n_out, on_packet, &received);
    CHECK(done.n_out + stbc_mimo_channel_flush(channel, false, rx, N, NULL).n_out == N);
    stbc_packet_rx_flush(receiver, on_packet, &received);
    CHECK(received == 1 && stbc_packet_rx_get_counts(receiver).packets == 1);

    stbc_packet_rx_destroy(receiver);
    stbc_mimo_channel_destroy(channel);
    stbc_packet_tx_destroy(transmitter);
}

static void replay(void)
{
    stbc_mimo_channel_config config = stbc_mimo_channel_defaults(1, 1);
    stbc_mimo_channel* channel = stbc_mimo_channel_create(&config, &error);
    CHECK(channel);
    config.snr_db = 12;
    OK(stbc_mimo_channel_configure(channel, &config, &error));
    CHECK(stbc_mimo_channel_settings(channel)->snr_db == 12);
    CHECK(stbc_mimo_channel_replay_file(channel, "absent.npy", &error) == STBC_ERROR_IO);
    OK(stbc_mimo_channel_replay(channel, (const stbc_cf32[]){1, I}, 2, 1, &error));
    stbc_mimo_channel_redraw(channel);
    stbc_cf32 gains[STBC_MAX_REPLAY_TAPS], response;
    double delays[STBC_MAX_REPLAY_TAPS];
    CHECK(stbc_mimo_channel_taps(channel, gains, delays) == 1);
    stbc_mimo_channel_response(channel, (const double[]){0}, 1, &response);
    NEAR(gains[0], I, 1e-5);
    NEAR(response, I, 1e-5);
    stbc_mimo_channel_destroy(channel);
}

static bool on_point(const stbc_sim_point* point, void* last)
{
    *(stbc_sim_point*)last = *point;
    return true;
}

static void simulation(const stbc_code* silver)
{
    const stbc_simulator_config config = stbc_simulator_defaults(2);
    const stbc_stop_rule rule = {.errors = 1000000, .codewords = 3000};
    stbc_error_counts counts = {0}, parts[2] = {{0}};
    stbc_simulator* simulator = stbc_simulator_create(silver, &config, &error);
    CHECK(simulator && stbc_simulator_decoder(simulator));
    OK(stbc_simulator_run(simulator, 6, &rule, &counts, NULL, NULL, &error));
    OK(stbc_simulator_count(simulator, 6, 0, 1024, &parts[0], &error));
    OK(stbc_simulator_count(simulator, 6, 1024, 1976, &parts[1], &error));
    stbc_error_counts_add(&parts[0], &parts[1]);
    CHECK(!memcmp(&counts, parts, sizeof counts) && stbc_stop_rule_met(&rule, &counts));
    CHECK(stbc_sim_chunk_of(stbc_sim_chunk_start(3)) == 3);
    const stbc_rate cer = stbc_cer(&counts), ber = stbc_ber(&counts, 8);
    NEAR(cer.value, 0.32, 0.04);
    CHECK(cer.low < cer.value && cer.value < cer.high && ber.value < cer.value);
    stbc_simulator_destroy(simulator);

    stbc_sim_point point = {0}, seen = {0};
    stbc_sim_team* team = stbc_sim_team_create(silver, &config, 2, NULL, &error);
    CHECK(team && stbc_sim_team_work_limit(team) == 0);
    OK(stbc_sim_team_run(team, 6, &rule, &point, on_point, &seen, &error));
    CHECK(point.counts.errors == counts.errors && seen.counts.codewords == 3000);
    stbc_sim_team_destroy(team);

    stbc_code* own = stbc_code_create("own2.txt", 4, &error);
    CHECK(own);
    const stbc_code* both[] = {silver, own};
    stbc_saved_sim* saved = stbc_saved_sim_open("rayleigh.sim", both, 2, &config, &error);
    CHECK(saved && stbc_saved_sim_get(saved, own, 8).counts.codewords == 3000);
    OK(stbc_saved_sim_put(saved, silver, 7, &point, &error));
    CHECK(stbc_saved_sim_get(saved, silver, 7).counts.errors == counts.errors);
    stbc_saved_sim_close(saved);
    stbc_code_destroy(own);

    counts = (stbc_error_counts){0};
    stbc_count_errors((const uint8_t[]){0, 0}, (const uint8_t[]){0, 7}, 8, 0, 2, &counts);
    CHECK(counts.codewords == 2 && counts.errors == 1 && counts.bit_errors == 3);
}

static void study(const stbc_code* silver)
{
    const stbc_analysis_config config = stbc_analysis_defaults();
    stbc_analysis analysis;
    OK(stbc_analyze(silver, &config, &analysis, &error));
    CHECK(analysis.exhaustive && analysis.min_rank == 2 && analysis.spectrum[2].count == 6560);
    NEAR(analysis.min_det, 16.0 / 7, 1e-6);

    double probability;
    const stbc_outage_link link = {.n_tx = 1, .n_rx = 1, .bits_per_slot = 1};
    OK(stbc_outage(&link, (const double[]){10}, 1, &probability, &error));
    NEAR(probability, 1 - exp(-0.1), 0.005);

    stbc_search_config search = stbc_search_defaults(STBC_SEARCH_FAMILY1, 4);
    search.n_starts = 20;
    search.threads = 1;
    stbc_search_result* result = stbc_search(&search, &error);
    CHECK(result && stbc_code_n_tx(result->code) == 2 && result->n_optima == 0);
    NEAR(result->analysis.min_det, 16.0 / 7, 1e-3);
    NEAR(hypot(cabs(result->coefficients[0]), cabs(result->coefficients[1])), 1, 1e-6);
    stbc_search_result_destroy(result);
}

int main(void)
{
    stbc_code* silver4 = stbc_code_create("silver", 4, &error);
    stbc_code* silver16 = stbc_code_create("silver", 16, &error);
    CHECK(silver4 && silver16);
    names();
    codes(silver16);
    codewords(silver16);
    packets(silver16);
    replay();
    simulation(silver4);
    study(silver4);
    stbc_code_destroy(silver16);
    stbc_code_destroy(silver4);
    puts("passed");
    return 0;
}
