/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "study/link/trial.h"

#include <string.h>

#include "channel/mimo_channel.h"
#include "channel/random.h"
#include "core/memory.h"

#define MIN_LEAD 8 /* OFDM symbols of silence before a packet; at most twice as many */
#define TAIL 4     /* and after its last echo */
#define PIECE 1024 /* samples from the channel at a time */

/* The random words of a packet. */
enum { SEED_LOW, SEED_HIGH, LEAD, TONE, BURST, PAYLOAD };

struct stbc_trial {
    const stbc_link* link;
    const stbc_mimo_channel* model;
    double snr_db;
    stbc_packet_tx* tx;
    stbc_packet_rx* rx;
    stbc_cf32* streams[STBC_PACKET_MAX_TX];

    uint32_t payload[STBC_PACKET_MAX_BYTES / sizeof(uint32_t)];
    stbc_packet sent;
    bool arrived;
    int passes; /* 0 until the packet is heard */
    uint64_t wrong;
};

static void draw(const stbc_mimo_channel* model, uint64_t index, int first, size_t n,
                 uint32_t* words)
{
    const stbc_mimo_channel_config* config = stbc_mimo_channel_settings(model);
    stbc_random source;
    stbc_random_init(&source, config->seed, config->simd, NULL); /* as the model did */
    source = stbc_random_fork(&source, index);
    stbc_random_words(&source, first, n, words);
}

/* From 0 up to, but not including, `end`. */
static double uniform(uint32_t word, double end) { return word * 0x1p-32 * end; }

static int64_t burst_start(const stbc_link* link, const stbc_interference* bursts, size_t lead,
                           uint32_t word)
{
    if (bursts->burst_period)
        return (int64_t)uniform(word, (double)bursts->burst_period);
    const int64_t head =
        link->format.preamble_length + (int64_t)STBC_HEAD_SYMBOLS * link->format.symbol_length;
    const int64_t room = (int64_t)stbc_link_size(link).n_samples - head - bursts->burst_length;
    return (int64_t)lead + head + (int64_t)uniform(word, (double)STBC_MAX(room + 1, 0));
}

stbc_mimo_channel* stbc_trial_channel(const stbc_link* link, const stbc_mimo_channel* model,
                                      double snr_db, uint64_t index, size_t* lead,
                                      stbc_error* error)
{
    uint32_t words[PAYLOAD];
    draw(model, index, 0, PAYLOAD, words);
    const stbc_frame_format* format = &link->format;
    *lead = (size_t)((1 + uniform(words[LEAD], 1)) * MIN_LEAD * format->symbol_length);

    stbc_mimo_channel_config config = *stbc_mimo_channel_settings(model);
    config.seed = (uint64_t)words[SEED_HIGH] << 32 | words[SEED_LOW];
    config.signal_power = (double)link->tx.amplitude * link->tx.amplitude;
    config.snr_db = snr_db;
    stbc_mimo_channel* channel = stbc_mimo_channel_like(model, &config, index, error);
    if (!channel)
        return NULL;

    const stbc_interference* interference = stbc_mimo_channel_interference(model);
    const double band = config.sample_rate * (format->n_tones + 1) / format->fft_size;
    const double tone =
        link->tone_anywhere ? uniform(words[TONE], band) - band / 2 : interference->tone_frequency;
    if (stbc_mimo_channel_set_tone(channel, interference->tone_db, tone, error) == STBC_OK &&
        stbc_mimo_channel_set_burst_start(
            channel, burst_start(link, interference, *lead, words[BURST]), error) == STBC_OK)
        return channel;
    stbc_mimo_channel_destroy(channel);
    return NULL;
}

void stbc_trial_pass(stbc_mimo_channel* channel, stbc_cf32* const* tx, size_t n, stbc_packet_rx* rx,
                     stbc_reception_callback* callback, void* user)
{
    stbc_cf32 samples[STBC_MAX_RX][PIECE];
    stbc_cf32* out[STBC_MAX_RX];
    for (int r = 0; r < STBC_MAX_RX; r++)
        out[r] = samples[r];
    for (size_t taken = 0; taken < n;) {
        const stbc_cf32* in[STBC_PACKET_MAX_TX] = {NULL};
        for (int t = 0; tx && t < stbc_mimo_channel_settings(channel)->n_tx; t++)
            in[t] = tx[t] + taken;
        const stbc_mimo_progress done =
            stbc_mimo_channel_run(channel, tx ? in : NULL, n - taken, out, PIECE, NULL);
        taken += done.n_in;
        if (rx)
            stbc_packet_rx_push(rx, (const stbc_cf32* const*)out, done.n_out, callback, user);
    }
}

static bool set_up(stbc_trial* trial, stbc_error* error)
{
    const stbc_link* link = trial->link;
    stbc_packet_rx_config config =
        stbc_packet_rx_defaults(stbc_mimo_channel_settings(trial->model)->n_rx);
    config.fft_size = link->tx.fft_size;
    config.work_limit = link->work_limit;
    config.custom_code = link->code.builtin < 0 ? &link->code : NULL;
    trial->tx = stbc_packet_tx_create(&link->code, &link->tx, error);
    trial->rx = trial->tx ? stbc_packet_rx_create(&config, error) : NULL;
    bool ok = trial->rx && stbc_packet_rx_set_passes(trial->rx, link->passes, error) == STBC_OK &&
              stbc_packet_rx_set_detector(trial->rx, link->detector, error) == STBC_OK;
    for (int t = 0; ok && t < link->code.n_tx; t++) {
        trial->streams[t] = stbc_alloc(stbc_link_size(link).n_samples, sizeof(stbc_cf32), error);
        ok = trial->streams[t] != NULL;
    }
    return ok;
}

stbc_trial* stbc_trial_create(const stbc_link* link, const stbc_mimo_channel* model, double snr_db,
                              stbc_error* error)
{
    stbc_trial* trial = stbc_alloc(1, sizeof *trial, error);
    if (!trial)
        return NULL;
    *trial = (stbc_trial){.link = link, .model = model, .snr_db = snr_db};
    if (set_up(trial, error))
        return trial;
    stbc_trial_destroy(trial);
    return NULL;
}

void stbc_trial_destroy(stbc_trial* trial)
{
    if (!trial)
        return;
    stbc_packet_tx_destroy(trial->tx);
    stbc_packet_rx_destroy(trial->rx);
    for (int t = 0; t < STBC_PACKET_MAX_TX; t++)
        stbc_free(trial->streams[t]);
    stbc_free(trial);
}

/* A second copy of the packet counts as one that nobody sent. */
static void judge(const stbc_reception* reception, void* user)
{
    stbc_trial* trial = user;
    const stbc_packet *got = &reception->packet, *sent = &trial->sent;
    const bool ours = !trial->arrived && got->sequence == sent->sequence &&
                      got->length == sent->length && got->last == sent->last;
    if (ours)
        trial->passes += reception->passes;
    if (!reception->intact)
        return;
    if (ours && memcmp(got->payload, sent->payload, sent->length) == 0)
        trial->arrived = true;
    else
        trial->wrong++;
}

static size_t longest_path(const stbc_mimo_channel* channel)
{
    return stbc_mimo_channel_max_output(channel, 0);
}

bool stbc_trial_send(stbc_trial* trial, uint64_t index, stbc_link_result* result, stbc_error* error)
{
    const stbc_link* link = trial->link;
    draw(trial->model, index, PAYLOAD, (link->packet_bytes + 3) / 4, trial->payload);
    trial->sent =
        (stbc_packet){(const uint8_t*)trial->payload, link->packet_bytes, (uint32_t)index, false};
    trial->arrived = false;
    trial->passes = 0;
    trial->wrong = 0;
    if (stbc_packet_tx_write(trial->tx, &trial->sent, trial->streams, error) != STBC_OK)
        return false;

    size_t lead = 0;
    stbc_mimo_channel* channel =
        stbc_trial_channel(link, trial->model, trial->snr_db, index, &lead, error);
    if (!channel)
        return false;
    const uint64_t unproven = stbc_packet_rx_get_counts(trial->rx).unproven;
    const size_t tail = longest_path(channel) + (size_t)TAIL * link->format.symbol_length;
    stbc_trial_pass(channel, NULL, lead, trial->rx, judge, trial);
    stbc_trial_pass(channel, trial->streams, stbc_link_size(link).n_samples, trial->rx, judge,
                    trial);
    stbc_trial_pass(channel, NULL, tail, trial->rx, judge, trial);
    stbc_packet_rx_flush(trial->rx, judge, trial);
    stbc_mimo_channel_destroy(channel);

    result->packets++;
    result->lost += !trial->arrived;
    result->missed += !trial->arrived && trial->passes == 0;
    result->wrong += trial->wrong;
    result->passes += trial->passes;
    result->unproven += stbc_packet_rx_get_counts(trial->rx).unproven - unproven;
    return true;
}
