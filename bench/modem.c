/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The packet receiver beside that of release 0.1.0, on the same samples. Packets follow each other
 * without a gap, each through a channel of its own, as in `stbc link`. */
#include <math.h>
#include <stdio.h>

#include "modem/format/format.h"
#include "sections.h"
#include "support/link.h"

#define N_PACKETS 100
#define CHUNK 4096
#define N_TURNS 3
#define TURN_SECONDS 0.1
#define HOPELESS_DB 6 /* below the threshold */
#define CLEAN_DB 35

typedef struct {
    const library* library;
    stbc_packet_rx* rx;
    const recording* samples;
    int intact;
    double rate; /* samples a second */
} listener;

static void count_intact(const stbc_reception* reception, void* user)
{
    *(int*)user += reception->intact;
}

static void listen_once(void* context)
{
    listener* l = context;
    const recording* r = l->samples;
    l->intact = 0;
    for (size_t i = 0; i < r->n; i += CHUNK)
        l->library->packet_rx_push(l->rx, (const stbc_cf32*[]){r->x[0] + i, r->x[1] + i},
                                   r->n - i < CHUNK ? r->n - i : CHUNK, count_intact, &l->intact);
    l->library->packet_rx_flush(l->rx, count_intact, &l->intact);
}

static listener listener_of(const library* from, const recording* samples)
{
    const stbc_packet_rx_config config = stbc_packet_rx_defaults(2);
    return (listener){from, from->packet_rx_create(&config, NULL), .samples = samples};
}

/* They take turns, so that all meet the same machine. Destroys the receivers. */
static void race_listeners(listener* all, int n)
{
    for (int turn = 0; turn < N_TURNS * n; turn++) {
        listener* l = &all[turn % n];
        l->rate = fmax(l->rate, (double)l->samples->n / best_seconds(listen_once, l, TURN_SECONDS));
    }
    for (int i = 0; i < n; i++)
        all[i].library->packet_rx_destroy(all[i].rx);
}

static void replace_payloads_with_noise(recording* sent, size_t packet_size)
{
    static stbc_frame_format format;
    stbc_format_init(&format, 64, NULL);
    const size_t head = format.preamble_length + STBC_HEAD_SYMBOLS * format.symbol_length;
    uint64_t seed = 1;
    for (int a = 0; a < sent->n_streams; a++) {
        for (size_t i = 0; i < sent->n; i++) {
            stbc_cf64 noise;
            random_gaussians(&seed, &noise, 1);
            if (i % packet_size >= head)
                sent->x[a][i] = (stbc_cf32)(noise / sqrt(sent->n_streams));
        }
    }
}

static recording packets_at(const char* code, int qam, double snr_db, bool noise_for_payload)
{
    const link_mode mode = usual_link(code, qam);
    recording sent = transmit_packets(&mode, 0, N_PACKETS), heard = recording_create(2, sent.n);
    const size_t size = sent.n / N_PACKETS;
    if (noise_for_payload)
        replace_payloads_with_noise(&sent, size);
    stbc_mimo_channel_config config = stbc_mimo_channel_defaults(sent.n_streams, 2);
    stbc_mimo_channel_profile(&config, "exponential5", NULL);
    config.snr_db = snr_db;
    stbc_mimo_channel* channel = stbc_mimo_channel_create(&config, NULL);
    for (size_t i = 0; i < sent.n; i += size) {
        const stbc_cf32* tx[] = {sent.x[0] + i, sent.x[1] + i, sent.x[2] + i, sent.x[3] + i};
        stbc_mimo_channel_run(channel, tx, size, (stbc_cf32*[]){heard.x[0] + i, heard.x[1] + i},
                              size, NULL);
        stbc_mimo_channel_redraw(channel);
    }
    stbc_mimo_channel_destroy(channel);
    recording_release(&sent);
    return heard;
}

/* `usual_db` loses few packets, and `threshold_db` a tenth. */
static const struct {
    const char* code;
    int qam;
    double usual_db, threshold_db;
} modes[] = {{"silver", 4, 9, 4.6},
             {"bhv", 4, 8, 3.7},
             {"silver", 16, 16, 10.5},
             {"bhv", 16, 15, 9.2},
             {"silver", 64, 22, 16.7}};

typedef enum { USUAL, THRESHOLD, LOW_SNR, NOISE_PAYLOAD, CLEAN, N_LOADS } load;

static void print_row(int m, load kind, const recording* yardstick)
{
    static const char* const names[N_LOADS] = {"few lost", "at the threshold", "hopeless",
                                               "noise for payload", "clean"};
    const double snr_db = kind == THRESHOLD ? modes[m].threshold_db
                          : kind == LOW_SNR ? modes[m].threshold_db - HOPELESS_DB
                          : kind == CLEAN   ? CLEAN_DB
                                            : modes[m].usual_db;
    recording samples = packets_at(modes[m].code, modes[m].qam, snr_db, kind == NOISE_PAYLOAD);
    listener all[] = {listener_of(release(), &samples), listener_of(&this_build, &samples),
                      listener_of(release(), yardstick), listener_of(&this_build, &samples)};
    stbc_packet_rx_set_threads(all[3].rx, 2, NULL);
    race_listeners(all, COUNT(all));
    printf("| %s | %s | %d | %g | %.3g (%d %%) | %.3g (%d %%) | %.2f× | %.2f× | %.2f× |\n",
           names[kind], modes[m].code, modes[m].qam, snr_db, all[0].rate / 1e6,
           100 * all[0].intact / N_PACKETS, all[1].rate / 1e6, 100 * all[1].intact / N_PACKETS,
           all[1].rate / all[0].rate, all[1].rate / all[2].rate, all[3].rate / all[1].rate);
    recording_release(&samples);
}

static void print_clutter(clutter kind)
{
    double slowest[2] = {INFINITY, INFINITY};
    for (int draw = 0; draw < 3; draw++) {
        recording samples = make_clutter(kind, 1 << 19, draw);
        listener both[] = {listener_of(release(), &samples), listener_of(&this_build, &samples)};
        race_listeners(both, COUNT(both));
        for (int i = 0; i < COUNT(both); i++)
            slowest[i] = fmin(slowest[i], both[i].rate);
        recording_release(&samples);
    }
    printf("| %s | %.0f | %.0f | %.2f× |\n", clutter_name(kind), slowest[0] / 1e6, slowest[1] / 1e6,
           slowest[1] / slowest[0]);
}

void bench_modem(void)
{
    release();
    printf("In brackets is the share of packets received. The yardstick is the release on %s "
           "%d-QAM at %g dB.\n\n"
           "| packets | code | QAM | SNR dB | release | this build | to the release | "
           "to the yardstick | two threads to one |\n|---|---|--:|--:|--:|--:|--:|--:|--:|\n",
           modes[0].code, modes[0].qam, modes[0].usual_db);
    recording yardstick = packets_at(modes[0].code, modes[0].qam, modes[0].usual_db, false);
    for (load kind = USUAL; kind < N_LOADS; kind++)
        for (int m = 0; m < COUNT(modes); m++)
            print_row(m, kind, &yardstick);
    recording_release(&yardstick);

    printf("\n| no packets; slowest of 3 draws | release | this build | ratio |\n"
           "|---|--:|--:|--:|\n");
    for (clutter kind = WHITE_NOISE; kind < N_CLUTTERS; kind++)
        print_clutter(kind);
}
