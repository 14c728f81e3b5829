/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "support/link.h"

#include <stdlib.h>
#include <string.h>

#include "channel/random.h"
#include "code/code.h"
#include "core/memory.h"
#include "modem/estimate/rows.h"
#include "modem/format/coding.h"

#define N_TAPS 5
#define SKEW 3
#define GENIE_CLIP 10 /* wider gains nothing measurable, and takes far longer at 4x2 */

link_mode usual_link(const char* code, int qam)
{
    return (link_mode){code, qam, STBC_FEC_1_2, 64, 2, 1000};
}

recording recording_create(int n_streams, size_t n)
{
    recording r = {
        .n_streams = n_streams, .n = n, .x = {must_allocate(n * n_streams, sizeof(stbc_cf32))}};
    for (int s = 1; s < STBC_MAX_RX; s++)
        r.x[s] = r.x[0] + (s < n_streams ? s : 0) * n;
    return r;
}

void recording_release(recording* r) { free(r->x[0]); }

void fill_payload(uint32_t sequence, size_t length, uint8_t* payload)
{
    uint64_t seed = (uint64_t)sequence << 20;
    for (size_t i = 0; i < length; i++)
        payload[i] = (uint8_t)(256 * random_uniform(&seed));
}

recording transmit_packets(const link_mode* mode, uint32_t first, int n_packets)
{
    stbc_code* code = stbc_code_create(mode->code, mode->qam, NULL);
    stbc_packet_tx_config config = stbc_packet_tx_defaults();
    config.fft_size = mode->fft_size;
    config.fec = mode->fec;
    stbc_packet_tx* tx = stbc_packet_tx_create(code, &config, NULL);
    const size_t size = stbc_packet_tx_n_samples(tx, mode->length);
    recording r = recording_create(stbc_code_n_tx(code), size * n_packets);
    for (int p = 0; p < n_packets; p++) {
        uint8_t payload[STBC_PACKET_MAX_BYTES];
        stbc_cf32* streams[STBC_PACKET_MAX_TX] = {NULL};
        fill_payload(first + p, mode->length, payload);
        for (int a = 0; a < r.n_streams; a++)
            streams[a] = r.x[a] + p * size;
        stbc_packet_tx_write(tx,
                             &(stbc_packet){payload, mode->length, first + p, p == n_packets - 1},
                             streams, NULL);
    }
    for (int a = 0; a < r.n_streams; a++)
        for (size_t i = 0; i < r.n; i++)
            r.x[a][i] /= config.amplitude;
    stbc_packet_tx_destroy(tx);
    stbc_code_destroy(code);
    return r;
}

/* The signal fills 13/16 of the band, so that much of the noise counts. */
static double noise_power(double snr_db) { return pow(10, -snr_db / 10) * 16 / 13; }

recording pass_channel(const recording* sent, int n_packets, int n_rx, double snr_db, size_t tail,
                       uint64_t seed, link_taps* taps)
{
    recording out = recording_create(n_rx, sent->n + tail);
    const size_t size = sent->n / n_packets;
    seed *= 0xd1342543de82ef95u;
    link_taps own;
    link_taps* h = taps ? taps : &own;
    for (int p = 0; p < n_packets; p++) {
        memset(h, 0, sizeof *h);
        for (int e = 0; e < sent->n_streams * N_TAPS; e++) {
            for (int r = 0; r < out.n_streams; r++) {
                const int a = e / N_TAPS, tap = e % N_TAPS, delay = tap + a % 2 * SKEW;
                random_gaussians(&seed, &(*h)[r][a][delay], 1);
                const stbc_cf32 gain = (stbc_cf32)((*h)[r][a][delay] *= sqrt(
                                                       pow(0.5, tap + 1) / (1 - pow(0.5, N_TAPS))));
                for (size_t i = p * size; i < (p + 1) * size && i + delay < out.n; i++)
                    out.x[r][i + delay] += gain * sent->x[a][i];
            }
        }
    }

    stbc_cf32* noise = must_allocate(out.n, sizeof *noise);
    stbc_random source;
    stbc_random_init(&source, seed, STBC_SIMD_AUTO, NULL);
    for (int r = 0; r < n_rx; r++) {
        stbc_random_gaussian(&source, r * out.n, out.n, (float)sqrt(noise_power(snr_db)), noise);
        for (size_t i = 0; i < out.n; i++)
            out.x[r][i] += noise[i];
    }
    free(noise);
    return out;
}

const char* clutter_name(clutter kind)
{
    static const char* const names[N_CLUTTERS] = {"white noise",       "DC",
                                                  "one tone",          "two beating tones",
                                                  "DC and five tones", "bursts of noise"};
    return names[kind];
}

recording make_clutter(clutter kind, size_t n, uint64_t seed)
{
    recording silence = recording_create(1, n);
    recording out = pass_channel(
        &silence, 1, 2, kind == WHITE_NOISE || kind == NOISE_BURSTS ? 0 : 30, 0, seed, NULL);
    const int n_tones = kind == DC_AND_TONES    ? 6
                        : kind == BEATING_TONES ? 2
                                                : kind == STEADY_DC || kind == ONE_TONE;
    const double first = kind == STEADY_DC || kind == DC_AND_TONES ? 0 : 6 * random_uniform(&seed);
    for (int tone = 0; tone < n_tones; tone++) {
        /* Close tones beat at about the rate of the preamble's signs. */
        stbc_fill_phasors(first + tone * 0.2 * random_uniform(&seed), 0, (int)n, silence.x[0]);
        for (int r = 0; r < 2; r++) {
            const stbc_cf32 gain = stbc_phasor(6 * random_uniform(&seed));
            for (size_t i = 0; i < n; i++)
                out.x[r][i] += gain * silence.x[0][i];
        }
    }
    for (size_t i = 0; kind == NOISE_BURSTS && i < 2 * n; i++)
        out.x[i % 2][i / 2] *= i / 2 % 700 < 90 ? 100 : 1;
    recording_release(&silence);
    return out;
}

void tally_reception(const stbc_reception* reception, void* user)
{
    tally* t = user;
    uint8_t expected[STBC_PACKET_MAX_BYTES];
    fill_payload(reception->packet.sequence, reception->packet.length, expected);
    if (reception->intact &&
        memcmp(reception->packet.payload, expected, reception->packet.length) != 0)
        abort();
    t->intact += reception->intact;
    t->broken += !reception->intact;
    t->last = *reception;
}

void push_samples(stbc_packet_rx* rx, const recording* r, size_t from, size_t to, size_t chunk,
                  tally* t)
{
    for (; from < to; from += chunk) {
        const stbc_cf32* streams[STBC_MAX_RX] = {NULL};
        for (int s = 0; s < r->n_streams; s++)
            streams[s] = r->x[s] + from;
        stbc_packet_rx_push(rx, streams, to - from < chunk ? to - from : chunk, tally_reception, t);
    }
}

/* The receiver's last step, with the truth in place of every estimate, no work limit and a wider
 * clip.
 */
typedef struct {
    stbc_frame frame;
    stbc_frame_format format;
    stbc_decoder* decoder;
    int n_slots;
    float *llr, *work;
    stbc_frame_size size;
} genie;

static void genie_init(genie* g, const link_mode* mode)
{
    stbc_code* code = stbc_code_create(mode->code, mode->qam, NULL);
    g->frame = (stbc_frame){.format = &g->format, .n_rx = mode->n_rx};
    g->frame.header = (stbc_header){STBC_AIR_FORMAT_VERSION,
                                    code->builtin,
                                    code->n_tx,
                                    mode->qam,
                                    mode->fec,
                                    mode->length,
                                    0,
                                    true};
    stbc_format_init(&g->format, mode->fft_size, NULL);
    stbc_ofdm_init(&g->frame.ofdm, &g->format, false, NULL);
    stbc_viterbi_init(&g->frame.viterbi, mode->length + STBC_CRC_BYTES, STBC_SIMD_AUTO, NULL);
    const stbc_decoder_config config = stbc_decoder_defaults(mode->n_rx);
    g->decoder = stbc_decoder_create(code, &config, NULL);
    stbc_decoder_set_llr_range(g->decoder, GENIE_CLIP, 1, NULL);
    g->n_slots = code->n_slots;
    g->size = stbc_format_size(&g->format, code, mode->fec, mode->length);
    stbc_code_destroy(code);
    g->llr = must_allocate(stbc_format_max_bits(&g->format), sizeof *g->llr);
    g->work = must_allocate(stbc_format_max_bits(&g->format), sizeof *g->work);
    g->frame.window = g->format.preamble_length + g->format.prefix;
    g->frame.tones = must_allocate((size_t)g->size.n_symbols * mode->n_rx * g->format.n_tones,
                                   sizeof(stbc_cf32));
    g->frame.common = must_allocate(g->size.n_symbols, sizeof(stbc_cf32));
    for (int t = 0; t < g->size.n_symbols; t++)
        g->frame.common[t] = 1;
}

static void genie_release(genie* g)
{
    free(g->frame.tones);
    free(g->frame.common);
    stbc_viterbi_release(&g->frame.viterbi);
    stbc_ofdm_release(&g->frame.ofdm);
    stbc_decoder_destroy(g->decoder);
    free(g->llr);
    free(g->work);
}

static bool genie_receives(genie* g, const recording* in, link_taps taps, double snr_db,
                           uint32_t sequence)
{
    const int n = g->format.fft_size;
    stbc_antennas samples = {.n_rx = in->n_streams};
    for (int r = 0; r < samples.n_rx; r++) {
        samples.x[r] = in->x[r];
        g->frame.gain[r] = (float)(1 / sqrt(n * noise_power(snr_db)));
        for (int a = 0; a < g->frame.header.n_tx; a++) {
            for (int u = 0; u < g->format.n_tones; u++) {
                stbc_cf64 sum = 0;
                for (int delay = 0; delay < N_TAPS + SKEW; delay++)
                    sum += taps[r][a][delay] *
                           stbc_phasor(-2 * M_PI * g->format.frequency[u] * delay / n);
                g->frame.channel[a][r][u] =
                    (stbc_cf32)(sum * n / sqrt(g->format.n_tones) * g->frame.gain[r]);
            }
        }
    }
    g->frame.header.sequence = sequence;
    stbc_demodulate(&g->frame, &samples, 0, g->size.n_symbols);
    stbc_derotator derotator;
    stbc_start_derotating(&g->frame, g->n_slots, &derotator);
    for (int row = 0; row < g->size.n_rows; row++) {
        stbc_cf32 y[STBC_MAX_TONES * STBC_MAX_RX * STBC_MAX_SLOTS],
            h[STBC_MAX_TONES * STBC_MAX_RX * STBC_PACKET_MAX_TX];
        stbc_gather_row(&g->frame, STBC_HEAD_SYMBOLS + row * g->n_slots, g->n_slots, &derotator, y,
                        h);
        stbc_received received = stbc_received_arrays(g->decoder, y, h, g->format.n_data);
        received.noise_var = 1;
        stbc_decode_llr(g->decoder, &received, g->llr + (size_t)row * g->size.row_bits, NULL, NULL);
    }
    stbc_message message;
    return stbc_coding_decode(&g->format, &g->frame.header, g->size, &g->frame.viterbi, g->llr,
                              g->work, &message);
}

losses count_losses(const link_mode* mode, double snr_db, int n_packets, uint64_t seed)
{
    stbc_packet_rx_config config = stbc_packet_rx_defaults(mode->n_rx);
    config.fft_size = mode->fft_size;
    stbc_packet_rx* rx = stbc_packet_rx_create(&config, NULL);
    stbc_packet_rx_set_passes(rx, 1, NULL); /* as the genie has */
    stbc_packet_rx_set_detector(rx, STBC_DETECTOR_ML, NULL);
    genie* g = stbc_alloc(1, sizeof *g, NULL);
    genie_init(g, mode);

    tally received = {0};
    losses lost = {0};
    for (int p = 0; p < n_packets; p++) {
        link_taps taps;
        recording sent = transmit_packets(mode, p, 1);
        const size_t gap = 100 + (size_t)(200 * random_uniform(&seed));
        recording in = pass_channel(&sent, 1, mode->n_rx, snr_db, gap, seed, &taps);
        lost.genie += !genie_receives(g, &in, taps, snr_db, p);

        stbc_cf32* carrier = must_allocate(in.n, sizeof *carrier);
        stbc_fill_phasors(2 * M_PI * (4 * random_uniform(&seed) - 2) / mode->fft_size, 0, (int)in.n,
                          carrier);
        for (int r = 0; r < mode->n_rx; r++)
            for (size_t i = 0; i < in.n; i++)
                in.x[r][i] *= carrier[i];
        push_samples(rx, &in, 0, in.n, in.n, &received);
        free(carrier);
        recording_release(&in);
        recording_release(&sent);
    }
    stbc_packet_rx_flush(rx, tally_reception, &received);
    lost.receiver = n_packets - received.intact;
    genie_release(g);
    stbc_free(g);
    stbc_packet_rx_destroy(rx);
    return lost;
}
