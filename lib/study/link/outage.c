/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The outage bound of a link's own channels. For each packet it finds the SNR s at which the mean
 * of log2 det(I + s G) over the data subcarriers reaches the rate, where G is H H^H / n_tx in units
 * of the noise. A channel that moves is sampled at several times. */
#include <stbc/simulator.h>
#include <stdlib.h>

#include "core/error.h"
#include "core/memory.h"
#include "core/workers.h"
#include "study/link/trial.h"

#define MAX_PACKETS 10000
#define MAX_TIMES 8
#define MAX_RANK STBC_PACKET_MAX_TX
#define HALVINGS 18 /* of the range of SNRs, down to 0.001 dB */

/* det(I + s G) = the sum of term[k] s^k */
typedef struct {
    double term[MAX_RANK + 1];
} determinant;

/* By the recursion of Faddeev and LeVerrier, on the smaller of H H^H and H^H H. */
static determinant expand(const stbc_cf32* h, int n_rx, int n_tx, double scale)
{
    const int n = STBC_MIN(n_rx, n_tx), n_other = STBC_MAX(n_rx, n_tx);
    const int step = n == n_tx ? 1 : n_tx, other_step = n == n_tx ? n_tx : 1;
    stbc_cf64 gram[MAX_RANK][MAX_RANK] = {0}, m[MAX_RANK + 1][MAX_RANK][MAX_RANK] = {0};
    for (int i = 0; i < n * n; i++)
        for (int k = 0; k < n_other; k++)
            gram[i / n][i % n] +=
                scale * conj(h[i / n * step + k * other_step]) * h[i % n * step + k * other_step];
    determinant d = {{1}};
    for (int k = 1; k <= n; k++) {
        /* m[k] = G (term[k - 1] I - m[k - 1]), and its trace is k term[k]. */
        for (int i = 0; i < n * n; i++)
            for (int j = 0; j < n; j++)
                m[k][i / n][i % n] +=
                    gram[i / n][j] * ((j == i % n ? d.term[k - 1] : 0) - m[k - 1][j][i % n]);
        for (int i = 0; i < n; i++)
            d.term[k] += creal(m[k][i][i]) / k;
        d.term[k] = fmax(d.term[k], 0);
    }
    return d;
}

static double capacity(const determinant* d, int n, double snr_db)
{
    const double s = pow(10, snr_db / 10);
    double bits = 0;
    for (int i = 0; i < n; i++) {
        double value = 0;
        for (int k = MAX_RANK; k >= 0; k--)
            value = value * s + d[i].term[k];
        bits += log2(value);
    }
    return bits / n;
}

static double needed_snr_db(const determinant* d, int n, double bits)
{
    double low = -STBC_SIM_MAX_SNR_DB, high = STBC_SIM_MAX_SNR_DB;
    if (capacity(d, n, high) < bits)
        return INFINITY;
    for (int i = 0; i < HALVINGS; i++) {
        const double middle = (low + high) / 2;
        *(capacity(d, n, middle) < bits ? &low : &high) = middle;
    }
    return (low + high) / 2;
}

static double bits_per_tone(const stbc_link* link)
{
    const double fec_rate = link->tx.fec == STBC_FEC_1_2   ? 0.5
                            : link->tx.fec == STBC_FEC_3_4 ? 0.75
                                                           : 1;
    return fec_rate * stbc_code_n_bits(&link->code) / link->code.n_slots;
}

/* NaN on failure. */
static double packet_snr_db(const stbc_link* link, const stbc_mimo_channel* model, uint64_t index,
                            stbc_error* error)
{
    size_t lead = 0;
    stbc_mimo_channel* channel = stbc_trial_channel(link, model, 0, index, &lead, error);
    if (!channel)
        return NAN;
    const stbc_mimo_channel_config* config = stbc_mimo_channel_settings(channel);
    const stbc_frame_format* format = &link->format;
    /* The signal's power lies on the subcarriers in use, and the noise on all of them. */
    const double scale =
        (double)format->fft_size / format->n_tones / config->n_tx * pow(10, -config->gain_db / 10);
    const int n_times = config->doppler > 0 || config->replay_period ? MAX_TIMES : 1;
    const size_t interval = stbc_link_size(link).n_samples / n_times;

    determinant d[MAX_TIMES * STBC_MAX_TONES];
    int n = 0;
    for (int time = 0; time < n_times; time++) {
        if (n_times > 1)
            stbc_trial_pass(channel, NULL, time ? interval : lead + interval / 2, NULL, NULL, NULL);
        for (int i = 0; i < format->n_data; i++) {
            const double frequency =
                config->sample_rate * format->frequency[format->data_tone[i]] / format->fft_size;
            stbc_cf32 h[STBC_MAX_RX * STBC_PACKET_MAX_TX];
            stbc_mimo_channel_response(channel, &frequency, 1, h);
            d[n++] = expand(h, config->n_rx, config->n_tx, isfinite(scale) ? scale : 0);
        }
    }
    stbc_mimo_channel_destroy(channel);
    return needed_snr_db(d, n, bits_per_tone(link));
}

typedef struct {
    const stbc_link* link;
    const stbc_mimo_channel* channel;
    double* needed;
} packets;

static void measure_packet(void* context, size_t i, int worker)
{
    (void)worker;
    const packets* p = context;
    p->needed[i] = packet_snr_db(p->link, p->channel, i, NULL);
}

static int falling(const void* a, const void* b)
{
    const double x = *(const double*)a, y = *(const double*)b;
    return (x < y) - (x > y);
}

stbc_status stbc_link_outage(const stbc_link* link, const stbc_mimo_channel* channel,
                             const double* snr_db, size_t n, double* probability, double share,
                             double* threshold_db, stbc_error* error)
{
    if (!stbc_link_fits(link, channel, error) || !stbc_in_range("share", share, 0, 1, error))
        return STBC_ERROR_ARGUMENT;
    const size_t n_packets = STBC_MIN(link->max_packets, MAX_PACKETS);
    double* needed = stbc_alloc(n_packets, sizeof *needed, error);
    if (!needed)
        return STBC_ERROR_MEMORY;
    stbc_parallel_for(n_packets, link->threads, measure_packet, &(packets){link, channel, needed},
                      NULL);

    /* A packet that failed gets a second try, to learn why. */
    stbc_error cause = {0};
    for (size_t i = 0; i < n_packets && cause.status == STBC_OK; i++)
        if (isnan(needed[i]))
            needed[i] = packet_snr_db(link, channel, i, &cause);
    if (cause.status != STBC_OK) {
        stbc_free(needed);
        return stbc_fail(error, cause.status, "%s", cause.message);
    }

    qsort(needed, n_packets, sizeof *needed, falling);
    for (size_t k = 0; k < n; k++) {
        size_t count = 0;
        while (count < n_packets && needed[count] > snr_db[k])
            count++;
        probability[k] = (double)count / (double)n_packets;
    }
    if (threshold_db)
        *threshold_db = needed[STBC_MIN((size_t)(share * (double)n_packets), n_packets - 1)];
    stbc_free(needed);
    return STBC_OK;
}
